/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family "nvme-autodisc", in the initial network namespace.
 *
 * The module is told what should be connected and works toward it. No request
 * waits for the network: it changes the goal, and events report the progress.
 *
 * Anybody may read and join the multicast group. Changes take CAP_SYS_ADMIN,
 * except that the socket named by LISTENER_SET may add and withdraw endpoints
 * of the sources MDNS and DNS, and may change nothing else. Every refusal comes
 * with a sentence in the extended ack.
 *
 * A daemon starts with INFO_GET, MEMORY_LEND if asked for, CTRL_ADOPT for each
 * controller in its record, SUBSYS_DISCONNECT, PAUSE_SET and OFFLINE_SET if its
 * record has those, POLICY_SET and LISTENER_SET. It then adds its endpoints again.
 * A controller that was made while no daemon listened has NVME_AUTODISC_XATTR, and
 * its cookie is the inode number of its directory in sysfs.
 *
 * Integers are in host order. An address is 4 bytes (IPv4) or 16 (IPv6) in
 * network order. Strings end with a NUL. Readers must skip attributes and
 * tolerate enum values that they do not know. Messages in words may change, so
 * match on the reason. The last error stays through retries until one succeeds.
 *
 * endpoint.ctrl-id  --> ctrl (discovery) <-- entry.parent-id
 *                             ^              entry.ctrl-id     --> ctrl (I/O)
 * endpoint.parent-id ---------+              entry.endpoint-id --> endpoint
 *
 * ctrl (I/O or anchor).subsys-id --> subsys
 * ctrl (I/O).successor-id        --> ctrl (I/O)
 *
 * A ctrl is a path, with or without a controller, and that of a direct endpoint is
 * for I/O. Ids count up from 1 while the module is loaded. A dump shows once each
 * object that exists throughout it; the entries of a log that is replaced meanwhile
 * may come from both versions. A new log shows as a CTRL_NTF of its discovery
 * controller, and subsystems have no events.
 *
 * An NQN is not empty, and has no comma, space or control character. An endpoint's
 * name is printable ASCII. Its addresses are unicast, link-local only with an
 * interface, and loopback only for the sources CONFIG and MANUAL. One that the policy
 * forbids is accepted, and is REFUSED.
 *
 * The errors:
 * EINVAL    An attribute is unknown, missing, repeated, malformed, or at odds
 *           with another
 * ERANGE    A number or a length is out of range
 * EPERM     The sender may not do this, or the lending process is unprivileged
 * ENOENT    No such endpoint or disconnected subsystem; or no such family, as
 *           in another namespace
 * ESRCH     The lending process does not exist or has no memory
 * EFAULT    policy-set came before memory-lend
 * ESTALE    The controller to adopt is gone, or another has its number
 * ENOKEY    The policy lacks the TLS or secret of a foreign one to adopt
 * EBUSY     A disk of the subsystem to disconnect is open
 * ENOSPC    A limit was reached, and nothing can make room
 * ESHUTDOWN The module is being unloaded
 */
#ifndef _UAPI_LINUX_NVME_AUTODISC_H
#define _UAPI_LINUX_NVME_AUTODISC_H

#define NVME_AUTODISC_FAMILY_NAME	"nvme-autodisc"
#define NVME_AUTODISC_FAMILY_VERSION	1
#define NVME_AUTODISC_MCGRP_EVENTS	"events"

/* On the sysfs directory of each I/O controller that the module has made. */
#define NVME_AUTODISC_XATTR		"trusted.nvme-autodisc"

/* Lengths leave out the NUL. */
#define NVME_AUTODISC_NQN_LEN		223
#define NVME_AUTODISC_NAME_LEN		1023
#define NVME_AUTODISC_GLOB_LEN		255
#define NVME_AUTODISC_SECRET_LEN	127
#define NVME_AUTODISC_SYMNAME_LEN	256
#define NVME_AUTODISC_MAX_ADDRS		16
/* In seconds. The driver turns time-outs into jiffies in an int. */
#define NVME_AUTODISC_MAX_TMO		2000000

enum {
	/* do: -> INFO */
	NVME_AUTODISC_CMD_INFO_GET = 1,
	/* dump: -> COUNTER */
	NVME_AUTODISC_CMD_COUNTER_GET,
	/*
	 * do: LEND. The stock back end passes option strings, secrets included,
	 * through a user address space, which it keeps until it is unloaded.
	 * Name a process of root that maps no real file. It may exit at once.
	 * The request does nothing unless INFO has NEEDS_MEMORY.
	 */
	NVME_AUTODISC_CMD_MEMORY_LEND,
	/*
	 * do: POLICY. Replaces the policy, whole or not at all. Nothing is
	 * connected before the first one, and none disconnects an I/O controller
	 * that it forbids.
	 */
	NVME_AUTODISC_CMD_POLICY_SET,
	/*
	 * do: LISTENER. Names the listener's socket, or none without FD. The
	 * endpoints of the sources MDNS and DNS then count as withdrawn until
	 * they are added again.
	 */
	NVME_AUTODISC_CMD_LISTENER_SET,
	/*
	 * do: ENDPOINT. Adds an endpoint, or updates the one that has the same
	 * SOURCE, NAME and interface. Takes those and TRANSPORT, PORT, ADDR, NQN
	 * and HOST_ADDR, and for the sources CONFIG and MANUAL also DIRECT,
	 * HOSTNQN, HOSTID and RULE.
	 */
	NVME_AUTODISC_CMD_ENDPOINT_ADD,
	/*
	 * do: ENDPOINT. Withdraws the endpoint with this ID, or this SOURCE, NAME
	 * and interface. It is forgotten once it has been dead and unused for a
	 * while, or at once with FORGET. I/O controllers stay either way.
	 */
	NVME_AUTODISC_CMD_ENDPOINT_DEL,
	/* dump: -> ENDPOINT */
	NVME_AUTODISC_CMD_ENDPOINT_GET,
	/*
	 * do: CTRL, with INSTANCE and COOKIE as an earlier module reported them.
	 * Makes that I/O controller ours. ESTALE if it is gone or is another one.
	 * With FOREIGN it is another program's, and ENOKEY says that it has TLS or a
	 * secret which the policy does not give it.
	 */
	NVME_AUTODISC_CMD_CTRL_ADOPT,
	/* dump: -> CTRL, all but the anchors */
	NVME_AUTODISC_CMD_CTRL_GET,
	/* dump: -> ENTRY, for the last good log of each discovery controller */
	NVME_AUTODISC_CMD_ENTRY_GET,

	/* Events carry the whole object. After ENOBUFS, dump again. */
	NVME_AUTODISC_CMD_INFO_NTF,
	NVME_AUTODISC_CMD_ENDPOINT_NTF,
	NVME_AUTODISC_CMD_ENDPOINT_DEL_NTF,
	NVME_AUTODISC_CMD_CTRL_NTF,
	/* The module stopped tracking it. Without INSTANCE, it is gone too. */
	NVME_AUTODISC_CMD_CTRL_DEL_NTF,

	/* These exist if INFO has HAS_SUBSYSTEMS. */
	/* dump: -> SUBSYS */
	NVME_AUTODISC_CMD_SUBSYS_GET,
	/*
	 * dump: -> CTRL. An anchor is a second connection on a subsystem's only
	 * path. It keeps an open disk if the driver deletes the other controller.
	 */
	NVME_AUTODISC_CMD_ANCHOR_GET,
	/* As CTRL_NTF and CTRL_DEL_NTF, for anchors. */
	NVME_AUTODISC_CMD_ANCHOR_NTF,
	NVME_AUTODISC_CMD_ANCHOR_DEL_NTF,

	/* These exist if INFO has HAS_RULES. */
	/*
	 * do: POLICY, with EXCLUSION and WATCH_FD. Replaces just the exclusions
	 * of the policy, and the watch.
	 */
	NVME_AUTODISC_CMD_EXCLUSIONS_SET,
	/*
	 * do: SUBSYS, with NQN and FORCE. Deletes our controllers of that
	 * subsystem, under every host identity, and makes none until
	 * SUBSYS_CONNECT. EBUSY if a disk is open, unless with FORCE.
	 */
	NVME_AUTODISC_CMD_SUBSYS_DISCONNECT,
	/* do: SUBSYS, with NQN. ENOENT unless it was disconnected. */
	NVME_AUTODISC_CMD_SUBSYS_CONNECT,
	/* dump: -> SUBSYS, with only the NQN of each that is disconnected */
	NVME_AUTODISC_CMD_DISCONNECTED_GET,
	/* do: INFO, with or without PAUSED */
	NVME_AUTODISC_CMD_PAUSE_SET,

	/* These exist if INFO has HAS_OFFLINE. */
	/*
	 * do: POLICY, with OFFLINE and OFFLINE_FORCED. Replaces both lists, which
	 * outlast a policy. The I/O paths that match lose their controllers of ours,
	 * and get no more. Only a forced one goes while an open disk has no other.
	 */
	NVME_AUTODISC_CMD_OFFLINE_SET,
	/* dump: -> COUNTER, with REASON and VALUE, for failed probes and connects */
	NVME_AUTODISC_CMD_FAILURE_GET,
	/* An event with DISK: the number of a disk's usable paths has changed. */
	NVME_AUTODISC_CMD_DISK_NTF,

	__NVME_AUTODISC_CMD_MAX,
	NVME_AUTODISC_CMD_MAX = (__NVME_AUTODISC_CMD_MAX - 1)
};

enum nvme_autodisc_backend {
	NVME_AUTODISC_BACKEND_STOCK = 1,
	NVME_AUTODISC_BACKEND_IN_TREE,
};

enum nvme_autodisc_transport {
	NVME_AUTODISC_TRANSPORT_TCP = 1,
	NVME_AUTODISC_TRANSPORT_RDMA,		/* RoCE and iWARP */
};

enum nvme_autodisc_source {
	NVME_AUTODISC_SOURCE_MDNS = 1,		/* needs IFINDEX */
	NVME_AUTODISC_SOURCE_DNS,
	NVME_AUTODISC_SOURCE_CONFIG,		/* a file or the kernel command line */
	NVME_AUTODISC_SOURCE_MANUAL,
	NVME_AUTODISC_SOURCE_REFERRAL,		/* made by the module alone */
};

enum nvme_autodisc_ip_family {
	NVME_AUTODISC_IP_FAMILY_ANY,
	NVME_AUTODISC_IP_FAMILY_IPV4,
	NVME_AUTODISC_IP_FAMILY_IPV6,
};

enum nvme_autodisc_disconnect {
	NVME_AUTODISC_DISCONNECT_NEVER,
	NVME_AUTODISC_DISCONNECT_UNUSED,
};

enum nvme_autodisc_iopolicy {
	NVME_AUTODISC_IOPOLICY_UNSET,
	NVME_AUTODISC_IOPOLICY_NUMA,
	NVME_AUTODISC_IOPOLICY_ROUND_ROBIN,
	NVME_AUTODISC_IOPOLICY_QUEUE_DEPTH,
};

enum nvme_autodisc_state {
	NVME_AUTODISC_STATE_IDLE,		/* not looked at yet, or no policy */
	NVME_AUTODISC_STATE_PROBING,		/* proving that the address answers */
	NVME_AUTODISC_STATE_QUEUED,		/* waiting for its turn to connect */
	NVME_AUTODISC_STATE_CONNECTING,
	NVME_AUTODISC_STATE_LIVE,		/* an endpoint: its log has been read */
	NVME_AUTODISC_STATE_RECONNECTING,	/* the NVMe driver is retrying */
	NVME_AUTODISC_STATE_FAILED,		/* the module will retry */
	NVME_AUTODISC_STATE_REFUSED,		/* not tried until the policy changes */
	NVME_AUTODISC_STATE_DELETING,
};

enum nvme_autodisc_reason {
	NVME_AUTODISC_REASON_NONE,
	NVME_AUTODISC_REASON_NO_POLICY,
	NVME_AUTODISC_REASON_POLICY_INTERFACE,
	NVME_AUTODISC_REASON_POLICY_SUBNET,
	NVME_AUTODISC_REASON_POLICY_FAMILY,
	NVME_AUTODISC_REASON_POLICY_SUBSYSTEM,
	NVME_AUTODISC_REASON_EXCLUDED,
	NVME_AUTODISC_REASON_BAD_ENTRY,
	NVME_AUTODISC_REASON_BAD_ADDRESS,
	NVME_AUTODISC_REASON_NOT_IP,
	NVME_AUTODISC_REASON_SAME_LOG,
	NVME_AUTODISC_REASON_TOO_DEEP,
	NVME_AUTODISC_REASON_LIMIT,
	NVME_AUTODISC_REASON_NO_TRANSPORT,
	NVME_AUTODISC_REASON_NO_AUTH,
	NVME_AUTODISC_REASON_NO_TLS,
	NVME_AUTODISC_REASON_NO_KEY,
	NVME_AUTODISC_REASON_NO_INTERFACE,
	NVME_AUTODISC_REASON_UNREACHABLE,
	NVME_AUTODISC_REASON_PORT_CLOSED,
	NVME_AUTODISC_REASON_SILENT,
	NVME_AUTODISC_REASON_NOT_NVME,
	NVME_AUTODISC_REASON_STALLED,
	NVME_AUTODISC_REASON_TARGET_REFUSED,
	NVME_AUTODISC_REASON_AUTH_FAILED,
	NVME_AUTODISC_REASON_TLS_FAILED,
	NVME_AUTODISC_REASON_WRONG_SUBSYSTEM,
	NVME_AUTODISC_REASON_LOST,
	NVME_AUTODISC_REASON_LOG_UNREADABLE,
	NVME_AUTODISC_REASON_LOG_INCOMPLETE,
	NVME_AUTODISC_REASON_IN_USE,
	NVME_AUTODISC_REASON_OTHER,
	NVME_AUTODISC_REASON_NO_IPV4,
	NVME_AUTODISC_REASON_NO_IPV6,
	NVME_AUTODISC_REASON_MTU,
	NVME_AUTODISC_REASON_ID_IN_USE,
	NVME_AUTODISC_REASON_NAMESPACE_CHANGED,
	NVME_AUTODISC_REASON_NAMESPACE_MISSING,
	NVME_AUTODISC_REASON_DISK_REMOVED,
	NVME_AUTODISC_REASON_DENIED,
	NVME_AUTODISC_REASON_DISCONNECTED,
	NVME_AUTODISC_REASON_PAUSED,
	NVME_AUTODISC_REASON_LOCAL_TARGET,
	NVME_AUTODISC_REASON_NO_RULE,
	NVME_AUTODISC_REASON_NO_SECRET,
	NVME_AUTODISC_REASON_NO_CONCAT,
	NVME_AUTODISC_REASON_OFFLINE,
	NVME_AUTODISC_REASON_QUEUES_UNMAPPED,
	NVME_AUTODISC_REASON_NO_DIGEST,
	NVME_AUTODISC_REASON_IDENTITY_CONFLICT,
};

/* What a controller was made with that is not what it would get today. */
enum nvme_autodisc_outdated {
	NVME_AUTODISC_OUTDATED_NO,
	NVME_AUTODISC_OUTDATED_ROUTE,		/* interface or source address */
	NVME_AUTODISC_OUTDATED_KEYS,		/* TLS or authentication */
	NVME_AUTODISC_OUTDATED_OPTIONS,		/* queues, digests or keep-alive */
};

/* What keeps a subsystem's open disks if the driver deletes its controllers. */
enum nvme_autodisc_protection {
	NVME_AUTODISC_PROTECTION_NONE,
	NVME_AUTODISC_PROTECTION_ANCHOR,		/* a second connection waits */
	NVME_AUTODISC_PROTECTION_DELAYED_REMOVAL,	/* as an earlier module set it */
	NVME_AUTODISC_PROTECTION_WAITING_PATH,		/* a CTRL with WAITING */
};

enum nvme_autodisc_unprotected {
	NVME_AUTODISC_UNPROTECTED_NO,
	NVME_AUTODISC_UNPROTECTED_REFUSED,	/* one path, and no second connection */
	NVME_AUTODISC_UNPROTECTED_NO_ANCHOR,	/* one path, and PARAMS_ANCHOR is 0 */
	NVME_AUTODISC_UNPROTECTED_SYSFS,	/* somebody has set the time-outs */
};

/* The Discovery Controller Type of Identify Controller. */
enum nvme_autodisc_dctype {
	NVME_AUTODISC_DCTYPE_NOT_REPORTED,
	NVME_AUTODISC_DCTYPE_DIRECT,
	NVME_AUTODISC_DCTYPE_CENTRALIZED,
};

/* The outcome of Discovery Information Management on this connection. */
enum nvme_autodisc_registration {
	NVME_AUTODISC_REGISTRATION_NOT_OFFERED,
	NVME_AUTODISC_REGISTRATION_ACCEPTED,
	NVME_AUTODISC_REGISTRATION_REFUSED,
	NVME_AUTODISC_REGISTRATION_FAILED,
};

enum {
	NVME_AUTODISC_A_INFO_BACKEND = 1,	/* u32 */
	NVME_AUTODISC_A_INFO_NEEDS_MEMORY,	/* flag: send MEMORY_LEND */
	NVME_AUTODISC_A_INFO_HAS_LISTENER,	/* flag: its socket is still open */
	NVME_AUTODISC_A_INFO_GENERATION,	/* u32: policies loaded so far */
	NVME_AUTODISC_A_INFO_HOSTNQN,		/* string, once there is a policy */
	NVME_AUTODISC_A_INFO_HOSTID,		/* 16 bytes, likewise */
	/* flag: the module knows SUBSYS_GET, ANCHOR_GET and PARAMS_ANCHOR */
	NVME_AUTODISC_A_INFO_HAS_SUBSYSTEMS,
	/*
	 * flag: it knows the commands from EXCLUSIONS_SET on, and the attributes
	 * from POLICY_DENY, PARAMS_NR_WRITE_QUEUES and ENDPOINT_DIRECT on
	 */
	NVME_AUTODISC_A_INFO_HAS_RULES,
	NVME_AUTODISC_A_INFO_PAUSED,		/* flag: no controller is made */
	/*
	 * flag: it knows the commands from OFFLINE_SET on, CTRL_FOREIGN, and the
	 * attributes from PARAMS_IOPOLICY on
	 */
	NVME_AUTODISC_A_INFO_HAS_OFFLINE,

	__NVME_AUTODISC_A_INFO_MAX,
	NVME_AUTODISC_A_INFO_MAX = (__NVME_AUTODISC_A_INFO_MAX - 1)
};

/*
 * The counters:
 * probes, probe-failures      Probes started, and those that failed
 * connects, connect-failures  Controllers made, and attempts that failed
 * connect-stalls              Unanswered trials, and failures after 8 s
 * controllers-lost            Controllers that went away by themselves
 * controllers-deleted         Controllers that the module deleted
 * controllers-replaced        Those of them that had a successor
 * anchors                     Second connections made; not among connects
 * controllers-adopted         Controllers taken over
 * log-events                  Change events from discovery controllers
 * log-reads, log-failures     Logs read, and reads that failed
 * registrations               Registrations that were accepted
 * event-overruns              Times that the driver's events were lost
 * requests-denied             Requests refused with EPERM
 * limit-endpoints             Times that endpoints or referrals were full
 * limit-controllers           Times that the table of controllers was full
 * limit-log-entries           Logs that were cut short
 * limit-probes                Probes that had to wait
 * limit-referral-hops         Referrals that were too deep
 */
enum {
	NVME_AUTODISC_A_COUNTER_PAD = 1,
	NVME_AUTODISC_A_COUNTER_NAME,		/* string */
	NVME_AUTODISC_A_COUNTER_VALUE,		/* u64 */
	NVME_AUTODISC_A_COUNTER_REASON,		/* u32 */

	__NVME_AUTODISC_A_COUNTER_MAX,
	NVME_AUTODISC_A_COUNTER_MAX = (__NVME_AUTODISC_A_COUNTER_MAX - 1)
};

enum {
	NVME_AUTODISC_A_LEND_PID = 1,		/* u32 */

	__NVME_AUTODISC_A_LEND_MAX,
	NVME_AUTODISC_A_LEND_MAX = (__NVME_AUTODISC_A_LEND_MAX - 1)
};

enum {
	NVME_AUTODISC_A_LISTENER_FD = 1,	/* u32: a descriptor of the caller */

	__NVME_AUTODISC_A_LISTENER_MAX,
	NVME_AUTODISC_A_LISTENER_MAX = (__NVME_AUTODISC_A_LISTENER_MAX - 1)
};

/* The host's identity is required. An allow-list that is absent allows all. */
enum {
	NVME_AUTODISC_A_POLICY_HOSTNQN = 1,	/* string */
	NVME_AUTODISC_A_POLICY_HOSTID,		/* 16 bytes */
	NVME_AUTODISC_A_POLICY_IP_FAMILY,	/* u32 */
	NVME_AUTODISC_A_POLICY_INTERFACE,	/* repeated glob */
	NVME_AUTODISC_A_POLICY_SUBNET,		/* repeated SUBNET */
	NVME_AUTODISC_A_POLICY_SUBSYSTEM,	/* repeated glob, for I/O subsystems */
	NVME_AUTODISC_A_POLICY_EXCLUSION,	/* repeated EXCLUSION */
	NVME_AUTODISC_A_POLICY_DEFAULTS,	/* PARAMS without NQN */
	NVME_AUTODISC_A_POLICY_OVERRIDE,	/* repeated PARAMS, on top of all others */
	NVME_AUTODISC_A_POLICY_DENY,		/* repeated glob; wins over SUBSYSTEM */
	NVME_AUTODISC_A_POLICY_RULE,		/* repeated RULE, on top of DEFAULTS */
	/* flag: what is advertised leads to no address of this host */
	NVME_AUTODISC_A_POLICY_SKIP_LOCAL,
	/*
	 * u32: a descriptor of the caller that is readable while the exclusions
	 * may be out of date. Connects then wait, for up to 5 seconds.
	 */
	NVME_AUTODISC_A_POLICY_WATCH_FD,
	NVME_AUTODISC_A_POLICY_OFFLINE,		/* repeated EXCLUSION */
	NVME_AUTODISC_A_POLICY_OFFLINE_FORCED,	/* likewise */

	__NVME_AUTODISC_A_POLICY_MAX,
	NVME_AUTODISC_A_POLICY_MAX = (__NVME_AUTODISC_A_POLICY_MAX - 1)
};

enum {
	NVME_AUTODISC_A_SUBNET_ADDR = 1,	/* address */
	NVME_AUTODISC_A_SUBNET_PREFIX,		/* u8 */

	__NVME_AUTODISC_A_SUBNET_MAX,
	NVME_AUTODISC_A_SUBNET_MAX = (__NVME_AUTODISC_A_SUBNET_MAX - 1)
};

/* Forbids each connection that matches all that is given, which is not nothing. */
enum {
	NVME_AUTODISC_A_EXCLUSION_TRANSPORT = 1, /* u32 */
	NVME_AUTODISC_A_EXCLUSION_ADDR,		/* address */
	NVME_AUTODISC_A_EXCLUSION_PORT,		/* u16 */
	NVME_AUTODISC_A_EXCLUSION_NQN,		/* string */
	NVME_AUTODISC_A_EXCLUSION_HOST_ADDR,	/* address */
	NVME_AUTODISC_A_EXCLUSION_IFNAME,	/* string */
	NVME_AUTODISC_A_EXCLUSION_HOSTNQN,	/* string */
	NVME_AUTODISC_A_EXCLUSION_HOSTID,	/* 16 bytes */

	__NVME_AUTODISC_A_EXCLUSION_MAX,
	NVME_AUTODISC_A_EXCLUSION_MAX = (__NVME_AUTODISC_A_EXCLUSION_MAX - 1)
};

/*
 * Options for some connections: with ID those of the endpoints that name it, and
 * all that their logs lead to; with MATCH those that match. The latter kind apply
 * first, in their order. No OVERRIDE turns off the TLS or CONCAT of a rule.
 */
enum {
	NVME_AUTODISC_A_RULE_ID = 1,		/* u32 */
	NVME_AUTODISC_A_RULE_MATCH,		/* EXCLUSION */
	NVME_AUTODISC_A_RULE_DISCOVERY,		/* PARAMS for discovery controllers */
	NVME_AUTODISC_A_RULE_IO,		/* PARAMS for I/O controllers */

	__NVME_AUTODISC_A_RULE_MAX,
	NVME_AUTODISC_A_RULE_MAX = (__NVME_AUTODISC_A_RULE_MAX - 1)
};

/* As for "nvme connect". Times are seconds. Secrets are never sent back. */
enum {
	NVME_AUTODISC_A_PARAMS_NQN = 1,		/* string */
	NVME_AUTODISC_A_PARAMS_DISCONNECT,	/* u32 */
	NVME_AUTODISC_A_PARAMS_CTRL_LOSS_TMO,	/* s32: -1, the default, is never */
	NVME_AUTODISC_A_PARAMS_RECONNECT_DELAY,	/* u32: 1 to 32767 */
	NVME_AUTODISC_A_PARAMS_KEEP_ALIVE_TMO,	/* u32: 1 to 32767 */
	NVME_AUTODISC_A_PARAMS_FAST_IO_FAIL_TMO, /* s32: -1, the default, is off */
	NVME_AUTODISC_A_PARAMS_NR_IO_QUEUES,	/* u32: 1 to 32767 */
	NVME_AUTODISC_A_PARAMS_QUEUE_SIZE,	/* u32: 16 to 1024 */
	NVME_AUTODISC_A_PARAMS_HDR_DIGEST,	/* u8: 0 or 1 */
	NVME_AUTODISC_A_PARAMS_DATA_DIGEST,	/* u8: 0 or 1 */
	NVME_AUTODISC_A_PARAMS_TLS,		/* u8: 0 or 1 */
	/* u32: key serial. With 0, the key for exactly this host and subsystem. */
	NVME_AUTODISC_A_PARAMS_TLS_KEY,
	NVME_AUTODISC_A_PARAMS_KEYRING,		/* u32: key serial; 0 is ".nvme" */
	/* string: "DHHC-1:...", or empty to undo DEFAULTS */
	NVME_AUTODISC_A_PARAMS_DHCHAP_SECRET,
	/* string: likewise; needs DHCHAP_SECRET */
	NVME_AUTODISC_A_PARAMS_DHCHAP_CTRL_SECRET,
	NVME_AUTODISC_A_PARAMS_ANCHOR,		/* u8: 0, or 1, the default */
	NVME_AUTODISC_A_PARAMS_NR_WRITE_QUEUES,	/* u32: 0 to 32767 */
	NVME_AUTODISC_A_PARAMS_NR_POLL_QUEUES,	/* u32: 0 to 32767 */
	NVME_AUTODISC_A_PARAMS_TOS,		/* u8 */
	NVME_AUTODISC_A_PARAMS_DISABLE_SQFLOW,	/* u8: 0 or 1 */
	NVME_AUTODISC_A_PARAMS_DUPLICATE_CONNECT, /* u8: 0 or 1 */
	/* u8: 0 or 1. Needs DHCHAP_SECRET, and gives way to TLS. */
	NVME_AUTODISC_A_PARAMS_CONCAT,
	NVME_AUTODISC_A_PARAMS_IOPOLICY,	/* u32 */
	/* u8: with 0, a discovery controller is deleted after each reading of its log */
	NVME_AUTODISC_A_PARAMS_PERSISTENT,
	/*
	 * s32: while the module parameter shutting_down is set, I/O fails once no
	 * open disk of the subsystem has had a usable path for so long. 30 by default.
	 */
	NVME_AUTODISC_A_PARAMS_SHUTDOWN_TMO,
	/* string, in UTF-8: the label that the host registers under. May be empty. */
	NVME_AUTODISC_A_PARAMS_HOSTSYMNAME,

	__NVME_AUTODISC_A_PARAMS_MAX,
	NVME_AUTODISC_A_PARAMS_MAX = (__NVME_AUTODISC_A_PARAMS_MAX - 1)
};

/* The reason is the last error. It stays through retries until one succeeds. */
enum {
	NVME_AUTODISC_A_STATUS_STATE = 1,	/* u32; absent for an ENTRY */
	NVME_AUTODISC_A_STATUS_REASON,		/* u32 */
	NVME_AUTODISC_A_STATUS_MESSAGE,		/* string: the reason in words */
	NVME_AUTODISC_A_STATUS_ERRNO,		/* u32, positive */
	NVME_AUTODISC_A_STATUS_RETRY_MS,	/* u32: time to the next attempt */
	/* u32: the target's answer to Connect, with Do Not Retry as 0x4000 */
	NVME_AUTODISC_A_STATUS_NVME_STATUS,

	__NVME_AUTODISC_A_STATUS_MAX,
	NVME_AUTODISC_A_STATUS_MAX = (__NVME_AUTODISC_A_STATUS_MAX - 1)
};

/*
 * One service instance on one interface. IFINDEX or IFNAME pins its connections
 * to the interface; with neither they follow the routes. An interface given by
 * name need not exist yet. Replies have both where both are known.
 */
enum {
	NVME_AUTODISC_A_ENDPOINT_ID = 1,	/* u32 */
	NVME_AUTODISC_A_ENDPOINT_SOURCE,	/* u32 */
	NVME_AUTODISC_A_ENDPOINT_NAME,		/* string of printable ASCII */
	NVME_AUTODISC_A_ENDPOINT_IFINDEX,	/* u32 */
	NVME_AUTODISC_A_ENDPOINT_IFNAME,	/* string */
	NVME_AUTODISC_A_ENDPOINT_TRANSPORT,	/* u32 */
	NVME_AUTODISC_A_ENDPOINT_PORT,		/* u16 */
	NVME_AUTODISC_A_ENDPOINT_ADDR,		/* 1 to MAX_ADDRS addresses */
	NVME_AUTODISC_A_ENDPOINT_NQN,		/* string; the well-known by default */
	NVME_AUTODISC_A_ENDPOINT_HOST_ADDR,	/* address to connect from */
	NVME_AUTODISC_A_ENDPOINT_FORGET,	/* flag, for ENDPOINT_DEL */
	NVME_AUTODISC_A_ENDPOINT_STATUS,	/* STATUS */
	/* u32: its discovery controller, which other endpoints may share */
	NVME_AUTODISC_A_ENDPOINT_CTRL_ID,
	NVME_AUTODISC_A_ENDPOINT_PARENT_ID,	/* u32: the nearest CTRL that lists it */
	NVME_AUTODISC_A_ENDPOINT_WITHDRAWN,	/* flag */
	NVME_AUTODISC_A_ENDPOINT_FORGET_MS,	/* u32: time until it is forgotten */
	/*
	 * flag: NQN is an I/O subsystem, and CTRL_ID the path to it. The module
	 * sets it itself for the source MANUAL, if the NQN turns out to be one.
	 */
	NVME_AUTODISC_A_ENDPOINT_DIRECT,
	/* Both or neither: an identity other than the policy's, for all it finds. */
	NVME_AUTODISC_A_ENDPOINT_HOSTNQN,	/* string */
	NVME_AUTODISC_A_ENDPOINT_HOSTID,	/* 16 bytes */
	/* u32: the ID of a RULE. Nothing is connected while the policy lacks it. */
	NVME_AUTODISC_A_ENDPOINT_RULE,

	__NVME_AUTODISC_A_ENDPOINT_MAX,
	NVME_AUTODISC_A_ENDPOINT_MAX = (__NVME_AUTODISC_A_ENDPOINT_MAX - 1)
};

/* A path: a controller that exists, or should. */
enum {
	NVME_AUTODISC_A_CTRL_PAD = 1,
	NVME_AUTODISC_A_CTRL_ID,		/* u32 */
	NVME_AUTODISC_A_CTRL_DISCOVERY,		/* flag */
	NVME_AUTODISC_A_CTRL_TRANSPORT,		/* u32 */
	NVME_AUTODISC_A_CTRL_ADDR,		/* address */
	NVME_AUTODISC_A_CTRL_PORT,		/* u16 */
	NVME_AUTODISC_A_CTRL_NQN,		/* string */
	NVME_AUTODISC_A_CTRL_IFINDEX,		/* u32, if pinned */
	NVME_AUTODISC_A_CTRL_IFNAME,		/* string, if pinned */
	NVME_AUTODISC_A_CTRL_HOST_ADDR,		/* address, if one was asked for */
	NVME_AUTODISC_A_CTRL_TLS,		/* flag */
	NVME_AUTODISC_A_CTRL_STATUS,		/* STATUS */
	NVME_AUTODISC_A_CTRL_INSTANCE,		/* u32: the N of nvmeN, while it exists */
	/* u64: the inode number of /sys/class/nvme/nvmeN/, unique until reboot */
	NVME_AUTODISC_A_CTRL_COOKIE,
	NVME_AUTODISC_A_CTRL_OWNED,		/* flag: made or adopted by the module */
	NVME_AUTODISC_A_CTRL_USERS,		/* u32: entries or endpoints that name it */
	/* Discovery controllers only: */
	NVME_AUTODISC_A_CTRL_DCTYPE,		/* u32 */
	NVME_AUTODISC_A_CTRL_REGISTRATION,	/* u32 */
	NVME_AUTODISC_A_CTRL_LOG_GENERATION,	/* u64, once a log has been read */
	NVME_AUTODISC_A_CTRL_LOG_ENTRIES,	/* u32, likewise */
	/* I/O controllers and anchors only: */
	NVME_AUTODISC_A_CTRL_SUBSYS_ID,		/* u32 */
	NVME_AUTODISC_A_CTRL_OUTDATED,		/* u32, if it is */
	/* flag: no longer counts as a path, and goes once another one is live */
	NVME_AUTODISC_A_CTRL_OBSOLETE,
	NVME_AUTODISC_A_CTRL_SUCCESSOR_ID,	/* u32: the CTRL that replaces it */
	/* All: */
	NVME_AUTODISC_A_CTRL_HOSTNQN,		/* string */
	/* flag: the driver does not reconnect it, and so never gives it up */
	NVME_AUTODISC_A_CTRL_WAITING,
	NVME_AUTODISC_A_CTRL_FOREIGN,		/* flag, for CTRL_ADOPT */
	/* u32: seconds since an I/O path was last live, or else was first wanted */
	NVME_AUTODISC_A_CTRL_DOWN_SECS,

	__NVME_AUTODISC_A_CTRL_MAX,
	NVME_AUTODISC_A_CTRL_MAX = (__NVME_AUTODISC_A_CTRL_MAX - 1)
};

/* A discovery log entry. The address and port are absent unless they are IP. */
enum {
	NVME_AUTODISC_A_ENTRY_PARENT_ID = 1,	/* u32: the CTRL whose log has it */
	NVME_AUTODISC_A_ENTRY_INDEX,		/* u32 */
	NVME_AUTODISC_A_ENTRY_SUBTYPE,		/* u8, as in the log: 2 is I/O */
	NVME_AUTODISC_A_ENTRY_TRTYPE,		/* u8, as in the log */
	NVME_AUTODISC_A_ENTRY_ADDR,		/* address */
	NVME_AUTODISC_A_ENTRY_PORT,		/* u16 */
	NVME_AUTODISC_A_ENTRY_NQN,		/* string, if it is a valid NQN */
	NVME_AUTODISC_A_ENTRY_CTRL_ID,		/* u32: the I/O controller for it */
	NVME_AUTODISC_A_ENTRY_ENDPOINT_ID,	/* u32: the endpoint for a referral */
	NVME_AUTODISC_A_ENTRY_STATUS,		/* STATUS: why it is skipped, if it is */

	__NVME_AUTODISC_A_ENTRY_MAX,
	NVME_AUTODISC_A_ENTRY_MAX = (__NVME_AUTODISC_A_ENTRY_MAX - 1)
};

/* A subsystem as one host identity sees it. Its paths have its ID as SUBSYS_ID. */
enum {
	NVME_AUTODISC_A_SUBSYS_ID = 1,		/* u32 */
	NVME_AUTODISC_A_SUBSYS_NQN,		/* string */
	NVME_AUTODISC_A_SUBSYS_HOSTNQN,		/* string */
	NVME_AUTODISC_A_SUBSYS_OPEN,		/* flag: one of its disks is */
	NVME_AUTODISC_A_SUBSYS_PROTECTION,	/* u32 */
	/* Of the first open disk that no live controller can reach, if any: */
	NVME_AUTODISC_A_SUBSYS_DISK_NAME,	/* string, such as "nvme0n1" */
	NVME_AUTODISC_A_SUBSYS_DISK_NSID,	/* u32 */
	NVME_AUTODISC_A_SUBSYS_DISK_WWID,	/* string, as sysfs had it */
	NVME_AUTODISC_A_SUBSYS_DISK_STATUS,	/* STATUS, without a state */
	NVME_AUTODISC_A_SUBSYS_FORCE,		/* flag, for SUBSYS_DISCONNECT */
	NVME_AUTODISC_A_SUBSYS_OPEN_DISK,	/* repeated string: the first 128 */
	/* u32: why an open disk has no protection, where it would need some */
	NVME_AUTODISC_A_SUBSYS_UNPROTECTED,
	NVME_AUTODISC_A_SUBSYS_PAD,
	/* An outage is a time in which an open disk has no usable path. */
	NVME_AUTODISC_A_SUBSYS_OUTAGES,		/* u32: how many have begun */
	NVME_AUTODISC_A_SUBSYS_OUTAGES_MS,	/* u64: the length of all of them */
	NVME_AUTODISC_A_SUBSYS_OUTAGE_MS,	/* u64: of the present one, if any */

	__NVME_AUTODISC_A_SUBSYS_MAX,
	NVME_AUTODISC_A_SUBSYS_MAX = (__NVME_AUTODISC_A_SUBSYS_MAX - 1)
};

/* A usable path is live, and ANA lets I/O use it. Controllers on one route count once. */
enum {
	NVME_AUTODISC_A_DISK_NQN = 1,		/* string */
	NVME_AUTODISC_A_DISK_HOSTNQN,		/* string */
	NVME_AUTODISC_A_DISK_NAME,		/* string, such as "nvme0n1" */
	NVME_AUTODISC_A_DISK_NSID,		/* u32 */
	NVME_AUTODISC_A_DISK_OPEN,		/* flag */
	NVME_AUTODISC_A_DISK_PATHS,		/* u32: usable now */
	NVME_AUTODISC_A_DISK_PATHS_BEFORE,	/* u32 */
	/* Of a path that has just gone down, if that is the cause: */
	NVME_AUTODISC_A_DISK_ADDR,		/* address */
	NVME_AUTODISC_A_DISK_PORT,		/* u16 */
	NVME_AUTODISC_A_DISK_INTENDED,		/* flag: it is offline, or disconnected */

	__NVME_AUTODISC_A_DISK_MAX,
	NVME_AUTODISC_A_DISK_MAX = (__NVME_AUTODISC_A_DISK_MAX - 1)
};

#endif /* _UAPI_LINUX_NVME_AUTODISC_H */
