# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note

name: nvme-autodisc
protocol: genetlink
uapi-header: linux/nvme_autodisc.h

doc: |
  Tells the nvme-autodisc module where NVMe over Fabrics discovery controllers
  are and what it may connect, and reports what it made of that. Addresses are
  4 or 16 bytes in network order.

definitions:
  - { name: nqn-len, type: const, value: 223 }
  - { name: name-len, type: const, value: 1023 }
  - { name: glob-len, type: const, value: 255 }
  - { name: secret-len, type: const, value: 127 }
  - { name: symname-len, type: const, value: 256 }
  - { name: max-addrs, type: const, value: 16 }
  - { name: max-tmo, type: const, value: 2000000 }
  - { name: xattr, type: const, value: trusted.nvme-autodisc }
  -
    name: backend
    type: enum
    value-start: 1
    entries: [ stock, in-tree ]
  -
    name: transport
    type: enum
    value-start: 1
    entries: [ tcp, rdma ]
  -
    name: source
    type: enum
    value-start: 1
    entries: [ mdns, dns, config, manual, referral ]
  -
    name: ip-family
    type: enum
    entries: [ any, ipv4, ipv6 ]
  -
    name: disconnect
    type: enum
    entries: [ never, unused ]
  -
    name: iopolicy
    type: enum
    entries: [ unset, numa, round-robin, queue-depth ]
  -
    name: state
    type: enum
    entries: [ idle, probing, queued, connecting, live, reconnecting, failed,
               refused, deleting ]
  -
    name: reason
    type: enum
    entries: [ none, no-policy, policy-interface, policy-subnet, policy-family,
               policy-subsystem, excluded, bad-entry, bad-address, not-ip,
               same-log, too-deep, limit, no-transport, no-auth, no-tls, no-key,
               no-interface, unreachable, port-closed, silent, not-nvme,
               stalled, target-refused, auth-failed, tls-failed,
               wrong-subsystem, lost, log-unreadable, log-incomplete, in-use,
               other, no-ipv4, no-ipv6, mtu, id-in-use, namespace-changed,
               namespace-missing, disk-removed, denied, disconnected, paused,
               local-target, no-rule, no-secret, no-concat, offline,
               queues-unmapped, no-digest, identity-conflict ]
  -
    name: outdated
    type: enum
    entries: [ "no", route, keys, options ]
  -
    name: protection
    type: enum
    entries: [ none, anchor, delayed-removal, waiting-path ]
  -
    name: unprotected
    type: enum
    entries: [ "no", refused, no-anchor, sysfs ]
  -
    name: dctype
    type: enum
    entries: [ not-reported, direct, centralized ]
  -
    name: registration
    type: enum
    entries: [ not-offered, accepted, refused, failed ]

attribute-sets:
  -
    name: info
    attributes:
      - { name: backend, type: u32, enum: backend }
      - { name: needs-memory, type: flag }
      - { name: has-listener, type: flag }
      - { name: generation, type: u32, doc: Policies loaded so far. }
      - { name: hostnqn, type: string }
      - { name: hostid, type: binary, display-hint: uuid }
      - { name: has-subsystems, type: flag }
      - { name: has-rules, type: flag }
      - { name: paused, type: flag }
      - { name: has-offline, type: flag }
  -
    name: counter
    attributes:
      - { name: pad, type: pad }
      - { name: name, type: string }
      - { name: value, type: u64 }
      - { name: reason, type: u32, enum: reason }
  -
    name: lend
    attributes:
      - { name: pid, type: u32, checks: { min: 1 } }
  -
    name: listener
    attributes:
      - { name: fd, type: u32 }
  -
    name: policy
    attributes:
      - { name: hostnqn, type: string, checks: { max-len: nqn-len } }
      - { name: hostid, type: binary, display-hint: uuid, checks: { exact-len: 16 } }
      - { name: ip-family, type: u32, enum: ip-family }
      - { name: interface, type: string, multi-attr: true, checks: { max-len: glob-len } }
      - { name: subnet, type: nest, nested-attributes: subnet, multi-attr: true }
      - { name: subsystem, type: string, multi-attr: true, checks: { max-len: glob-len } }
      - { name: exclusion, type: nest, nested-attributes: exclusion, multi-attr: true }
      - { name: defaults, type: nest, nested-attributes: params }
      - { name: override, type: nest, nested-attributes: params, multi-attr: true }
      - { name: deny, type: string, multi-attr: true, checks: { max-len: glob-len } }
      - { name: rule, type: nest, nested-attributes: rule, multi-attr: true }
      - { name: skip-local, type: flag }
      - { name: watch-fd, type: u32, doc: Readable while the exclusions may be stale. }
      - { name: offline, type: nest, nested-attributes: exclusion, multi-attr: true }
      - { name: offline-forced, type: nest, nested-attributes: exclusion, multi-attr: true }
  -
    name: subnet
    attributes:
      - { name: addr, type: binary, checks: &addr { min-len: 4, max-len: 16 } }
      - { name: prefix, type: u8, checks: { max: 128 } }
  -
    name: exclusion
    attributes:
      - { name: transport, type: u32, enum: transport }
      - { name: addr, type: binary, checks: *addr }
      - { name: port, type: u16, checks: { min: 1 } }
      - { name: nqn, type: string, checks: { max-len: nqn-len } }
      - { name: host-addr, type: binary, checks: *addr }
      - { name: ifname, type: string, checks: { max-len: 15 } }
      - { name: hostnqn, type: string, checks: { max-len: nqn-len } }
      - { name: hostid, type: binary, display-hint: uuid, checks: { exact-len: 16 } }
  -
    name: rule
    attributes:
      - { name: id, type: u32, checks: { min: 1 } }
      - { name: match, type: nest, nested-attributes: exclusion }
      - { name: discovery, type: nest, nested-attributes: params }
      - { name: io, type: nest, nested-attributes: params }
  -
    name: params
    attributes:
      - { name: nqn, type: string, checks: { max-len: nqn-len } }
      - { name: disconnect, type: u32, enum: disconnect }
      - { name: ctrl-loss-tmo, type: s32, doc: "Seconds, or -1 for never." }
      - { name: reconnect-delay, type: u32, checks: { min: 1, max: 32767 } }
      - { name: keep-alive-tmo, type: u32, checks: { min: 1, max: 32767 } }
      - { name: fast-io-fail-tmo, type: s32, doc: "Seconds, or -1 for off." }
      - { name: nr-io-queues, type: u32, checks: { min: 1, max: 32767 } }
      - { name: queue-size, type: u32, checks: { min: 16, max: 1024 } }
      - { name: hdr-digest, type: u8, checks: { max: 1 } }
      - { name: data-digest, type: u8, checks: { max: 1 } }
      - { name: tls, type: u8, checks: { max: 1 } }
      - { name: tls-key, type: u32, doc: "A key's serial, or 0 to look it up." }
      - { name: keyring, type: u32, doc: "A keyring's serial, or 0 for .nvme." }
      - { name: dhchap-secret, type: string, checks: { max-len: secret-len } }
      - { name: dhchap-ctrl-secret, type: string, checks: { max-len: secret-len } }
      - { name: anchor, type: u8, checks: { max: 1 } }
      - { name: nr-write-queues, type: u32, checks: { max: 32767 } }
      - { name: nr-poll-queues, type: u32, checks: { max: 32767 } }
      - { name: tos, type: u8 }
      - { name: disable-sqflow, type: u8, checks: { max: 1 } }
      - { name: duplicate-connect, type: u8, checks: { max: 1 } }
      - { name: concat, type: u8, checks: { max: 1 } }
      - { name: iopolicy, type: u32, enum: iopolicy }
      - { name: persistent, type: u8, checks: { max: 1 } }
      - { name: shutdown-tmo, type: s32, doc: "Seconds, or -1 for never." }
      - { name: hostsymname, type: string, checks: { max-len: symname-len } }
  -
    name: status
    attributes:
      - { name: state, type: u32, enum: state }
      - { name: reason, type: u32, enum: reason }
      - { name: message, type: string, doc: The reason in words. }
      - { name: errno, type: u32 }
      - { name: retry-ms, type: u32 }
      - { name: nvme-status, type: u32, doc: The target's answer to Connect. }
  -
    name: endpoint
    attributes:
      - { name: id, type: u32, checks: { min: 1 } }
      - { name: source, type: u32, enum: source, checks: { min: 1, max: 4 } }
      - { name: name, type: string, checks: { max-len: name-len } }
      - { name: ifindex, type: u32, checks: { min: 1 } }
      - { name: ifname, type: string, checks: { max-len: 15 } }
      - { name: transport, type: u32, enum: transport }
      - { name: port, type: u16, checks: { min: 1 } }
      - { name: addr, type: binary, multi-attr: true, checks: *addr }
      - { name: nqn, type: string, checks: { max-len: nqn-len } }
      - { name: host-addr, type: binary, checks: *addr }
      - { name: forget, type: flag }
      - { name: status, type: nest, nested-attributes: status }
      - { name: ctrl-id, type: u32, doc: Its discovery controller. }
      - { name: parent-id, type: u32, doc: The nearest controller that lists it. }
      - { name: withdrawn, type: flag }
      - { name: forget-ms, type: u32 }
      - { name: direct, type: flag, doc: The NQN is an I/O subsystem. }
      - { name: hostnqn, type: string, checks: { max-len: nqn-len } }
      - { name: hostid, type: binary, display-hint: uuid, checks: { exact-len: 16 } }
      - { name: rule, type: u32, checks: { min: 1 } }
  -
    name: ctrl
    attributes:
      - { name: pad, type: pad }
      - { name: id, type: u32 }
      - { name: discovery, type: flag }
      - { name: transport, type: u32, enum: transport }
      - { name: addr, type: binary }
      - { name: port, type: u16 }
      - { name: nqn, type: string }
      - { name: ifindex, type: u32 }
      - { name: ifname, type: string }
      - { name: host-addr, type: binary }
      - { name: tls, type: flag }
      - { name: status, type: nest, nested-attributes: status }
      - { name: instance, type: u32, doc: The N of nvmeN. }
      - { name: cookie, type: u64, doc: The inode number of its sysfs directory. }
      - { name: owned, type: flag }
      - { name: users, type: u32 }
      - { name: dctype, type: u32, enum: dctype }
      - { name: registration, type: u32, enum: registration }
      - { name: log-generation, type: u64 }
      - { name: log-entries, type: u32 }
      - { name: subsys-id, type: u32 }
      - { name: outdated, type: u32, enum: outdated }
      - { name: obsolete, type: flag, doc: It no longer counts as a path. }
      - { name: successor-id, type: u32, doc: The controller that replaces it. }
      - { name: hostnqn, type: string }
      - { name: waiting, type: flag, doc: The driver does not reconnect it. }
      - { name: foreign, type: flag, doc: Another program has made it. }
      - { name: down-secs, type: u32 }
  -
    name: entry
    attributes:
      - { name: parent-id, type: u32, doc: The controller whose log has it. }
      - { name: index, type: u32 }
      - { name: subtype, type: u8 }
      - { name: trtype, type: u8 }
      - { name: addr, type: binary }
      - { name: port, type: u16 }
      - { name: nqn, type: string }
      - { name: ctrl-id, type: u32 }
      - { name: endpoint-id, type: u32 }
      - { name: status, type: nest, nested-attributes: status }
  -
    name: subsys
    attributes:
      - { name: id, type: u32 }
      - { name: nqn, type: string, checks: { max-len: nqn-len } }
      - { name: hostnqn, type: string }
      - { name: open, type: flag }
      - { name: protection, type: u32, enum: protection }
      - { name: disk-name, type: string, doc: An open disk that is out of reach. }
      - { name: disk-nsid, type: u32 }
      - { name: disk-wwid, type: string }
      - { name: disk-status, type: nest, nested-attributes: status }
      - { name: force, type: flag }
      - { name: open-disk, type: string, multi-attr: true }
      - { name: unprotected, type: u32, enum: unprotected }
      - { name: pad, type: pad }
      - { name: outages, type: u32, doc: Times that an open disk had no usable path. }
      - { name: outages-ms, type: u64, doc: The length of all of them. }
      - { name: outage-ms, type: u64, doc: The length of the present one. }
  -
    name: disk
    attributes:
      - { name: nqn, type: string }
      - { name: hostnqn, type: string }
      - { name: name, type: string }
      - { name: nsid, type: u32 }
      - { name: open, type: flag }
      - { name: paths, type: u32, doc: Those that are usable. }
      - { name: paths-before, type: u32 }
      - { name: addr, type: binary, doc: Of a path that has just gone down. }
      - { name: port, type: u16 }
      - { name: intended, type: flag, doc: That path is offline or disconnected. }

operations:
  list:
    -
      name: info-get
      doc: Tell how the module is set up.
      attribute-set: info
      do:
        reply:
          attributes: [ backend, needs-memory, has-listener, generation,
                        hostnqn, hostid, has-subsystems, has-rules, paused,
                        has-offline ]
    -
      name: counter-get
      doc: Dump the counters.
      attribute-set: counter
      dump:
        reply:
          attributes: [ name, value ]
    -
      name: memory-lend
      doc: Lend the stock back end an address space. Takes CAP_SYS_ADMIN.
      attribute-set: lend
      do:
        request:
          attributes: [ pid ]
    -
      name: policy-set
      doc: Replace the policy, whole or not at all. Takes CAP_SYS_ADMIN.
      attribute-set: policy
      do:
        request:
          attributes: [ hostnqn, hostid, ip-family, interface, subnet,
                        subsystem, exclusion, defaults, override, deny, rule,
                        skip-local ]
    -
      name: listener-set
      doc: Name the listener's socket, or none. Takes CAP_SYS_ADMIN.
      attribute-set: listener
      do:
        request:
          attributes: [ fd ]
    -
      name: endpoint-add
      doc: Add or update an endpoint. For the listener, or with CAP_SYS_ADMIN.
      attribute-set: endpoint
      do:
        request:
          attributes: [ source, name, ifindex, ifname, transport, port, addr,
                        nqn, host-addr, direct, hostnqn, hostid, rule ]
    -
      name: endpoint-del
      doc: Withdraw an endpoint. For the listener, or with CAP_SYS_ADMIN.
      attribute-set: endpoint
      do:
        request:
          attributes: [ id, source, name, ifindex, ifname, forget ]
    -
      name: endpoint-get
      doc: Dump the endpoints.
      attribute-set: endpoint
      dump:
        reply:
          attributes: [ id, source, name, ifindex, ifname, transport, port,
                        addr, nqn, host-addr, status, ctrl-id, parent-id,
                        withdrawn, forget-ms, direct, hostnqn, hostid, rule ]
    -
      name: ctrl-adopt
      doc: Take over an I/O controller. Takes CAP_SYS_ADMIN.
      attribute-set: ctrl
      do:
        request:
          attributes: [ instance, cookie, foreign ]
    -
      name: ctrl-get
      doc: Dump the controllers that exist, or should, but no anchor.
      attribute-set: ctrl
      dump:
        reply:
          attributes: [ id, discovery, transport, addr, port, nqn, ifindex,
                        ifname, host-addr, tls, status, instance, cookie, owned,
                        users, dctype, registration, log-generation,
                        log-entries, subsys-id, outdated, obsolete,
                        successor-id, hostnqn, waiting, down-secs ]
    -
      name: entry-get
      doc: Dump the entries of all discovery logs.
      attribute-set: entry
      dump:
        reply:
          attributes: [ parent-id, index, subtype, trtype, addr, port, nqn,
                        ctrl-id, endpoint-id, status ]
    -
      name: info-ntf
      doc: A policy or a listener was set.
      notify: info-get
      mcgrp: events
    -
      name: endpoint-ntf
      doc: An endpoint was added or has changed.
      notify: endpoint-get
      mcgrp: events
    -
      name: endpoint-del-ntf
      doc: An endpoint was forgotten.
      notify: endpoint-get
      mcgrp: events
    -
      name: ctrl-ntf
      doc: A controller has changed, or has read its log.
      notify: ctrl-get
      mcgrp: events
    -
      name: ctrl-del-ntf
      doc: A controller is no longer tracked. With an instance, it still exists.
      notify: ctrl-get
      mcgrp: events
    -
      name: subsys-get
      doc: Dump the subsystems.
      attribute-set: subsys
      dump:
        reply:
          attributes: [ id, nqn, hostnqn, open, protection, disk-name,
                        disk-nsid, disk-wwid, disk-status, open-disk, unprotected,
                        outages, outages-ms, outage-ms ]
    -
      name: anchor-get
      doc: Dump the second connections, which protect open disks with one path.
      attribute-set: ctrl
      dump:
        reply:
          attributes: [ id, transport, addr, port, nqn, ifindex, ifname,
                        host-addr, tls, status, instance, cookie, owned, users,
                        subsys-id, outdated, hostnqn, waiting, down-secs ]
    -
      name: anchor-ntf
      doc: An anchor has changed.
      notify: anchor-get
      mcgrp: events
    -
      name: anchor-del-ntf
      doc: An anchor is no longer tracked. With an instance, it still exists.
      notify: anchor-get
      mcgrp: events
    -
      name: exclusions-set
      doc: Replace just the policy's exclusions. Takes CAP_SYS_ADMIN.
      attribute-set: policy
      do:
        request:
          attributes: [ exclusion, watch-fd ]
    -
      name: subsys-disconnect
      doc: Take a subsystem away, and keep it away. Takes CAP_SYS_ADMIN.
      attribute-set: subsys
      do:
        request:
          attributes: [ nqn, force ]
    -
      name: subsys-connect
      doc: Let a disconnected subsystem come back. Takes CAP_SYS_ADMIN.
      attribute-set: subsys
      do:
        request:
          attributes: [ nqn ]
    -
      name: disconnected-get
      doc: Dump the subsystems that are kept away.
      attribute-set: subsys
      dump:
        reply:
          attributes: [ nqn ]
    -
      name: pause-set
      doc: Stop making controllers, or go on. Takes CAP_SYS_ADMIN.
      attribute-set: info
      do:
        request:
          attributes: [ paused ]
    -
      name: offline-set
      doc: Replace the list of paths that are offline. Takes CAP_SYS_ADMIN.
      attribute-set: policy
      do:
        request:
          attributes: [ offline, offline-forced ]
    -
      name: failure-get
      doc: Dump the number of failed probes and connects for each reason.
      attribute-set: counter
      dump:
        reply:
          attributes: [ reason, value ]
    -
      name: disk-ntf
      doc: The number of a disk's usable paths has changed.
      attribute-set: disk
      event:
        attributes: [ nqn, hostnqn, name, nsid, open, paths, paths-before, addr,
                      port, intended ]
      mcgrp: events

mcast-groups:
  list:
    - name: events
