// SPDX-License-Identifier: GPL-2.0
/*
 * A trial does what the driver is about to do, as far as Identify, on a socket
 * of our own, and then shuts its controller down. A target that is slow, refuses,
 * or sits behind too small an MTU then costs no connect slot, and its NVMe status
 * is not lost in an errno. A trial fails only on what would also fail in the
 * driver. Whatever else is odd is for the driver to judge, and counts as a pass.
 *
 * A probe is a trial that stops at the first sign of life. NVMe/TCP has to answer
 * the ICReq, and a TLS port has to react to a ClientHello in any way. RDMA has no
 * such question short of its connection manager, which would tie every host to
 * the RDMA stack, so there it is enough that the address reacts to TCP.
 *
 * A spare is a trial that stays. The driver refuses a new controller whose ID one
 * of its own has, and a target that has restarted hands out the same IDs again.
 * So a connection that gets such an ID keeps it until the driver has got another.
 *
 * The trial of a discovery controller can also fetch a short log. Its disks then
 * need not wait for the driver to make that controller first.
 *
 * This runs under the lock. Every answer has a limit in bytes and every stage one
 * in time, and a stage that asks again sleeps first, so no peer can keep us here.
 */

#include <linux/nvme-tcp.h>
#include <linux/slab.h>

#include "connect/socket.h"
#include "connect/trial.h"
#include "core/step.h"

/* The driver's start at 0, so a capture shows which commands are ours. */
#define AD_TRIAL_COMMAND_ID	0x0ad0
/* In seconds: the driver's default, and what a spare needs that cannot renew it. */
#define AD_TRIAL_KATO		5
#define AD_TRIAL_KATO_LONG	120
/* Room for Identify data in pieces of 16 bytes, each with its header. */
#define AD_TRIAL_MAX_ANSWER	(4 * NVME_IDENTIFY_DATA_SIZE)
#define AD_TRIAL_MAX_POLL	(HZ / 20UL)
/* For each stage from the log on, since none of those can fail a trial. */
#define AD_TRIAL_EXIT_TIMEOUT	HZ
/* Not an iWARP port itself: siw stops listening if a peer hangs up early. */
#define AD_TRIAL_DISCARD_PORT	9

#define AD_TRIAL_CMIC		offsetof(struct nvme_id_ctrl, cmic)

enum ad_trial_kind {
	AD_TRIAL_FULL,
	AD_TRIAL_PROBE,
	AD_TRIAL_SPARE,
};

/* What the trial waits for, in order. */
enum ad_trial_stage {
	AD_TRIAL_START,
	AD_TRIAL_TCP,
	AD_TRIAL_TLS,
	AD_TRIAL_ICRESP,
	AD_TRIAL_CONNECT,
	AD_TRIAL_CAP,
	AD_TRIAL_ENABLE,
	AD_TRIAL_READY,
	AD_TRIAL_IDENTIFY,
	AD_TRIAL_IDLE,		/* a spare, between its Keep Alive commands */
	AD_TRIAL_KEEP_ALIVE,
	AD_TRIAL_LOG,
	AD_TRIAL_SHUTDOWN,
	AD_TRIAL_SHUTDOWN_DONE,
	AD_TRIAL_CLOSE,
	AD_TRIAL_OVER,
};

struct ad_trial {
	enum ad_trial_kind kind;
	struct ad_route route;
	struct ad_identity host;
	char nqn[AD_NQN_SIZE];
	u32 kato, key, keyring;
	struct ad_trial_ids taken;
	struct delayed_work *step;	/* of the owner */
	unsigned long timeout;
	bool skip_close_wait;
	bool long_kato;
	u8 digests;			/* still to be asked for, in a round of its own */

	enum ad_trial_stage stage;
	unsigned long stage_started;
	unsigned long poll_at;
	bool poll_due;			/* CSTS is to be read again, at poll_at */
	struct ad_socket *socket;
	u32 cc;
	bool needs_auth;		/* so Identify has to go elsewhere */
	bool mtu_only;			/* this is that second round */
	u8 *log;			/* if one is wanted: AD_TRIAL_MAX_ANSWER bytes */
	bool log_is_whole;
	struct ad_trial_facts facts;
	struct ad_status outcome;

	struct list_head spares;
	unsigned long occupied;		/* bits: the taken IDs that they have got */

	/* Only for a spare. Its own step frees it, perhaps after the trial. */
	struct delayed_work own_step;
	struct list_head node;
	bool released;

	/* The start of the PDU that is coming in. The rest is thrown away. */
	union {
		struct nvme_tcp_hdr hdr;
		struct nvme_tcp_icresp_pdu icresp;
		struct nvme_tcp_rsp_pdu rsp;
		struct nvme_tcp_data_pdu data;
		u8 bytes[U8_MAX + AD_TRIAL_CMIC + 1];
	} pdu;
	u32 received;			/* of this PDU */
	u32 answer_size;		/* of the earlier ones for this command */
};

/* RFC 8446, section 4.1.2. It offers no key, so an alert is the usual answer. */
static const u8 ad_trial_client_hello[] = {
	0x16, 0x03, 0x01, 0x00, 54,		/* record: handshake */
	0x01, 0x00, 0x00, 50,			/* ClientHello */
	0x03, 0x03,				/* legacy version */
	[43] = 0,				/* after the random: no session */
	0x00, 2, 0x13, 0x01,			/* TLS_AES_128_GCM_SHA256 */
	1, 0x00,				/* no compression */
	0x00, 7, 0x00, 43, 0x00, 3, 2, 0x03, 0x04, /* supported versions: 1.3 */
};

static void ad_trial_spare_step(struct work_struct *work);

/* To stay in a stage does not renew its time. Returns 0, as a step that went well. */
static int ad_trial_enter(struct ad_trial *t, enum ad_trial_stage stage)
{
	if (stage != t->stage)
		t->stage_started = jiffies;
	t->stage = stage;
	t->poll_due = false;
	t->answer_size = 0;
	return 0;
}

/* Returns 0 when a whole PDU has come. None is shorter than a response. */
static int ad_trial_receive(struct ad_trial *t)
{
	u32 plen = sizeof(t->pdu.rsp);
	u8 waste[256];
	int ret;

	for (;;) {
		if (t->stage == AD_TRIAL_ICRESP && t->received &&
		    t->pdu.hdr.type != nvme_tcp_icresp)
			return -EPROTO;
		if (t->received >= sizeof(t->pdu.hdr))
			plen = le32_to_cpu(t->pdu.hdr.plen);
		if (plen < sizeof(t->pdu.rsp))
			return -EPROTO;
		if (plen > AD_TRIAL_MAX_ANSWER - t->answer_size)
			return -EMSGSIZE;
		if (t->received == plen)
			break;

		if (t->received < sizeof(t->pdu))
			ret = ad_socket_receive(t->socket, t->pdu.bytes + t->received,
						min_t(u32, plen, sizeof(t->pdu)) - t->received);
		else if (t->stage == AD_TRIAL_LOG)
			ret = ad_socket_receive(t->socket, t->log + t->received,
						plen - t->received);
		else
			ret = ad_socket_receive(t->socket, waste,
						min_t(u32, plen - t->received, sizeof(waste)));
		if (ret < 0)
			return ret;
		t->received += ret;
	}
	t->answer_size += plen;
	t->received = 0;
	return 0;
}

/* Returns the NVMe status, once the response to a command has come. */
static int ad_trial_response(struct ad_trial *t)
{
	int err = ad_trial_receive(t);

	if (err)
		return err;
	if (t->pdu.hdr.type != nvme_tcp_rsp)
		return -EPROTO;
	return le16_to_cpu(t->pdu.rsp.cqe.status) >> 1;
}

/* @pdu has its command filled in, and is followed by @in_capsule bytes. */
static int ad_trial_send(struct ad_trial *t, struct nvme_tcp_cmd_pdu *pdu,
			 u32 in_capsule, enum ad_trial_stage next)
{
	struct nvme_sgl_desc *sgl = &pdu->cmd.common.dptr.sgl;

	pdu->hdr.type = nvme_tcp_cmd;
	pdu->hdr.hlen = sizeof(*pdu);
	pdu->hdr.plen = cpu_to_le32(sizeof(*pdu) + in_capsule);
	pdu->cmd.common.flags = NVME_CMD_SGL_METABUF;
	pdu->cmd.common.command_id = AD_TRIAL_COMMAND_ID;
	if (in_capsule) {
		pdu->hdr.pdo = sizeof(*pdu);
		sgl->length = cpu_to_le32(in_capsule);
		sgl->type = NVME_SGL_FMT_DATA_DESC << 4 | NVME_SGL_FMT_OFFSET;
	} else {
		sgl->type = NVME_TRANSPORT_SGL_DATA_DESC << 4 | NVME_SGL_FMT_TRANSPORT_A;
	}
	ad_trial_enter(t, next);
	return ad_socket_send(t->socket, pdu, sizeof(*pdu) + in_capsule);
}

static int ad_trial_send_connect(struct ad_trial *t)
{
	u32 kato = t->long_kato && !t->mtu_only ? AD_TRIAL_KATO_LONG : t->kato;
	struct {
		struct nvme_tcp_cmd_pdu pdu;
		struct nvmf_connect_data data;
	} *capsule = kzalloc_obj(*capsule);
	int err;

	if (!capsule)
		return -ENOMEM;
	capsule->pdu.cmd.connect = (struct nvmf_connect_command){
		.opcode = nvme_fabrics_command,
		.fctype = nvme_fabrics_type_connect,
		.sqsize = cpu_to_le16(NVME_AQ_DEPTH - 1),
		.kato = cpu_to_le32(kato * MSEC_PER_SEC),
	};
	capsule->data.hostid = t->host.id;
	capsule->data.cntlid = cpu_to_le16(NVME_CNTLID_DYNAMIC);
	strscpy(capsule->data.subsysnqn, t->mtu_only ? NVME_DISC_SUBSYS_NAME : t->nqn,
		NVMF_NQN_FIELD_LEN);
	strscpy(capsule->data.hostnqn, t->host.nqn, NVMF_NQN_FIELD_LEN);

	err = ad_trial_send(t, &capsule->pdu, sizeof(capsule->data), AD_TRIAL_CONNECT);
	kfree(capsule);
	return err;
}

static int ad_trial_get_property(struct ad_trial *t, u32 offset, enum ad_trial_stage next)
{
	struct nvme_tcp_cmd_pdu pdu = {
		.cmd.prop_get = {
			.opcode = nvme_fabrics_command,
			.fctype = nvme_fabrics_type_property_get,
			.attrib = offset == NVME_REG_CAP,	/* it has 8 bytes */
			.offset = cpu_to_le32(offset),
		},
	};

	return ad_trial_send(t, &pdu, 0, next);
}

static int ad_trial_set_cc(struct ad_trial *t, u32 cc, enum ad_trial_stage next)
{
	struct nvme_tcp_cmd_pdu pdu = {
		.cmd.prop_set = {
			.opcode = nvme_fabrics_command,
			.fctype = nvme_fabrics_type_property_set,
			.offset = cpu_to_le32(NVME_REG_CC),
			.value = cpu_to_le64(cc),
		},
	};

	t->cc = cc;
	return ad_trial_send(t, &pdu, 0, next);
}

static int ad_trial_send_identify(struct ad_trial *t)
{
	struct nvme_tcp_cmd_pdu pdu = {
		.cmd.identify = {
			.opcode = nvme_admin_identify,
			.dptr.sgl.length = cpu_to_le32(NVME_IDENTIFY_DATA_SIZE),
			.cns = NVME_ID_CNS_CTRL,
		},
	};

	return ad_trial_send(t, &pdu, 0, AD_TRIAL_IDENTIFY);
}

static int ad_trial_hang_up(struct ad_trial *t)
{
	ad_socket_hang_up(t->socket);
	return ad_trial_enter(t, AD_TRIAL_CLOSE);
}

/* NVMe Base Specification 2.1, section 3.6.2 */
static int ad_trial_shut_down(struct ad_trial *t)
{
	if (t->needs_auth)
		return ad_trial_hang_up(t);
	return ad_trial_set_cc(t, t->cc | NVME_CC_SHN_NORMAL, AD_TRIAL_SHUTDOWN);
}

static int ad_trial_open(struct ad_trial *t)
{
	u16 port = t->route.transport == AD_RDMA ? AD_TRIAL_DISCARD_PORT : t->route.port;
	struct ad_socket *socket = ad_socket_open(&t->route, port, t->step);

	if (IS_ERR(socket))
		return PTR_ERR(socket);
	t->socket = socket;
	t->received = 0;
	return ad_trial_enter(t, AD_TRIAL_TCP);
}

static int ad_trial_close(struct ad_trial *t)
{
	bool again = t->kind == AD_TRIAL_FULL && t->needs_auth && !t->mtu_only &&
		     !t->outcome.reason;

	ad_socket_close(t->socket);
	t->socket = NULL;
	t->mtu_only |= again;
	return ad_trial_enter(t, again ? AD_TRIAL_START : AD_TRIAL_OVER);
}

static int ad_trial_send_icreq(struct ad_trial *t)
{
	struct nvme_tcp_icreq_pdu icreq = {
		.hdr.type = nvme_tcp_icreq,
		.hdr.hlen = sizeof(icreq),
		.hdr.plen = cpu_to_le32(sizeof(icreq)),
		.pfv = cpu_to_le16(NVME_TCP_PFV_1_0),
		.digest = t->digests,
	};

	ad_trial_enter(t, AD_TRIAL_ICRESP);
	return ad_socket_send(t->socket, &icreq, sizeof(icreq));
}

/* The trial computes no digests, so once they are granted it starts again without. */
static int ad_trial_take_icresp(struct ad_trial *t)
{
	if (t->kind == AD_TRIAL_PROBE)
		return ad_trial_close(t);
	if (!t->digests)
		return ad_trial_send_connect(t);
	if (t->digests & ~t->pdu.icresp.digest)
		return -ENOPROTOOPT;
	t->digests = 0;
	ad_trial_close(t);
	return ad_trial_enter(t, AD_TRIAL_START);
}

static int ad_trial_await_tcp(struct ad_trial *t)
{
	int err = ad_socket_connected(t->socket);

	if (t->route.transport == AD_RDMA &&
	    (!err || err == -ECONNREFUSED || err == -ECONNRESET))
		return ad_trial_close(t);
	if (err)
		return err;
	if (!t->route.tls)
		return ad_trial_send_icreq(t);
	ad_trial_enter(t, AD_TRIAL_TLS);
	if (t->kind != AD_TRIAL_PROBE)
		return 0;
	return ad_socket_send(t->socket, ad_trial_client_hello, sizeof(ad_trial_client_hello));
}

static int ad_trial_await_tls(struct ad_trial *t)
{
	int ret;

	if (t->kind != AD_TRIAL_PROBE)
		return ad_socket_secure(t->socket, t->key, t->keyring) ?: ad_trial_send_icreq(t);
	ret = ad_socket_receive(t->socket, t->pdu.bytes, sizeof(t->pdu));
	return ret < 0 && ret != -ECONNRESET ? ret : ad_trial_close(t);
}

/* A controller that wants authentication takes no other command. */
static int ad_trial_initialize(struct ad_trial *t)
{
	if (!t->needs_auth)
		return ad_trial_get_property(t, NVME_REG_CAP, AD_TRIAL_CAP);
	return t->kind == AD_TRIAL_SPARE ? ad_trial_enter(t, AD_TRIAL_IDLE) : ad_trial_hang_up(t);
}

/* Hands the connection to a new spare, and starts again. */
static int ad_trial_add_spare(struct ad_trial *t)
{
	struct ad_trial *spare = kmemdup(t, sizeof(*t), GFP_KERNEL);

	if (!spare)
		return -ENOMEM;
	spare->kind = AD_TRIAL_SPARE;
	spare->skip_close_wait = false;
	INIT_LIST_HEAD(&spare->spares);
	list_add(&spare->node, &t->spares);
	ad_step_init(&spare->own_step, ad_trial_spare_step);
	ad_socket_set_step(spare->socket, &spare->own_step);
	/* If this cannot be sent, the spare ends for want of an answer. */
	ad_trial_initialize(spare);
	ad_step_kick(&spare->own_step);

	t->socket = NULL;
	return ad_trial_enter(t, AD_TRIAL_START);
}

static void ad_trial_release_spares(struct ad_trial *t)
{
	struct ad_trial *spare;

	list_for_each_entry(spare, &t->spares, node) {
		spare->released = true;
		ad_step_kick(&spare->own_step);
	}
}

/* Spares are then of no use, and may be in the driver's way. */
static void ad_trial_no_free_id(struct ad_trial *t)
{
	t->facts.id_taken = true;
	ad_trial_release_spares(t);
}

static int ad_trial_connected(struct ad_trial *t)
{
	u32 result = le32_to_cpu(t->pdu.rsp.cqe.result.u32);
	unsigned int i = 0;

	t->needs_auth = upper_16_bits(result);
	while (i < t->taken.nr && t->taken.ids[i] != lower_16_bits(result))
		i++;
	if (i < t->taken.nr && !t->mtu_only) {
		if (!__test_and_set_bit(i, &t->occupied))
			return ad_trial_add_spare(t);
		ad_trial_no_free_id(t);
	}
	return ad_trial_initialize(t);
}

/* As the driver does: all I/O command sets if there is a choice, and 4 KiB pages. */
static int ad_trial_enable(struct ad_trial *t)
{
	u64 cap = le64_to_cpu(t->pdu.rsp.cqe.result.u64);
	u32 css = NVME_CAP_CSS(cap) & NVME_CAP_CSS_CSI ? NVME_CC_CSS_CSI : NVME_CC_CSS_NVM;

	if (NVME_CAP_MPSMIN(cap))
		return -ENODEV;
	return ad_trial_set_cc(t, css | NVME_CC_IOSQES | NVME_CC_IOCQES | NVME_CC_ENABLE,
			       AD_TRIAL_ENABLE);
}

/* Returns 0 once the @mask bits of CSTS are @value. Asks less often as time passes. */
static int ad_trial_await_status(struct ad_trial *t, u32 mask, u32 value)
{
	int ret;

	if (t->poll_due) {
		if (ad_until(t->poll_at))
			return -EINPROGRESS;
		return ad_trial_get_property(t, NVME_REG_CSTS, t->stage) ?: -EINPROGRESS;
	}
	ret = ad_trial_response(t);
	if (ret || (le32_to_cpu(t->pdu.rsp.cqe.result.u32) & mask) == value)
		return ret;
	t->poll_due = true;
	t->poll_at = jiffies + min(jiffies - t->stage_started + 1, AD_TRIAL_MAX_POLL);
	return -EINPROGRESS;
}

static int ad_trial_identified(struct ad_trial *t)
{
	struct nvme_tcp_cmd_pdu pdu = {
		.cmd.get_log_page = {
			.opcode = nvme_admin_get_log_page,
			.dptr.sgl.length = cpu_to_le32(AD_TRIAL_LOG_SIZE),
			.lid = NVME_LOG_DISC,
			.numdl = cpu_to_le16(AD_TRIAL_LOG_SIZE / 4 - 1),
		},
	};

	if (!t->log || t->mtu_only)
		return ad_trial_shut_down(t);
	return ad_trial_send(t, &pdu, 0, AD_TRIAL_LOG);
}

/* A log that comes in pieces is left to the driver. */
static int ad_trial_await_log(struct ad_trial *t)
{
	const struct nvme_tcp_hdr *hdr = &t->pdu.hdr;
	int err = ad_trial_receive(t);

	if (err)
		return err;
	if (hdr->type == nvme_tcp_c2h_data) {
		t->log_is_whole = !t->pdu.data.data_offset && hdr->pdo >= sizeof(t->pdu.data) &&
				  le32_to_cpu(hdr->plen) == hdr->pdo + AD_TRIAL_LOG_SIZE;
		memcpy(t->log, &t->pdu, sizeof(t->pdu));
		memmove(t->log, t->log + hdr->pdo, AD_TRIAL_LOG_SIZE);
		if (!(hdr->flags & NVME_TCP_F_DATA_SUCCESS))
			return 0;
	} else if (hdr->type != nvme_tcp_rsp || le16_to_cpu(t->pdu.rsp.cqe.status) >> 1) {
		t->log_is_whole = false;
	}
	t->facts.log = t->log_is_whole ? t->log : NULL;
	return ad_trial_shut_down(t);
}

/* The data comes first, in any number of pieces, and may be all that comes. */
static int ad_trial_await_identify(struct ad_trial *t)
{
	const struct nvme_tcp_data_pdu *data = &t->pdu.data;
	int err = ad_trial_receive(t);
	u32 offset, at;

	if (err)
		return err;
	if (data->hdr.type != nvme_tcp_c2h_data)
		return ad_trial_identified(t);

	offset = le32_to_cpu(data->data_offset);
	at = data->hdr.pdo + AD_TRIAL_CMIC - offset;
	if (!t->mtu_only && offset <= AD_TRIAL_CMIC && at < le32_to_cpu(data->hdr.plen))
		t->facts.single_ctrl = !(t->pdu.bytes[at] & NVME_CTRL_CMIC_MULTI_CTRL);
	return data->hdr.flags & NVME_TCP_F_DATA_SUCCESS ? ad_trial_identified(t) : 0;
}

static unsigned long ad_trial_until_keep_alive(const struct ad_trial *t)
{
	if (t->needs_auth || !t->kato)
		return AD_NEVER;
	return ad_time_left(t->stage_started, t->kato * (HZ / 3UL));
}

static int ad_trial_idle(struct ad_trial *t)
{
	struct nvme_tcp_cmd_pdu pdu = { .cmd.common.opcode = nvme_admin_keep_alive };

	if (t->released)
		return ad_trial_shut_down(t);
	if (ad_trial_until_keep_alive(t))
		return -EINPROGRESS;
	return ad_trial_send(t, &pdu, 0, AD_TRIAL_KEEP_ALIVE);
}

/* The driver may need the room that the target frees. */
static int ad_trial_await_close(struct ad_trial *t)
{
	if (t->facts.id_taken && !list_empty(&t->spares))
		return -EINPROGRESS;
	if (t->skip_close_wait || ad_socket_is_closed(t->socket))
		return ad_trial_close(t);
	return -EINPROGRESS;
}

/* Takes one step. Returns 0, -EINPROGRESS, an error, or an NVMe status. */
static int ad_trial_step(struct ad_trial *t)
{
	switch (t->stage) {
	case AD_TRIAL_START:
		return ad_trial_open(t);
	case AD_TRIAL_TCP:
		return ad_trial_await_tcp(t);
	case AD_TRIAL_TLS:
		return ad_trial_await_tls(t);
	case AD_TRIAL_ICRESP:
		return ad_trial_receive(t) ?: ad_trial_take_icresp(t);
	case AD_TRIAL_CONNECT:
		return ad_trial_response(t) ?: ad_trial_connected(t);
	case AD_TRIAL_CAP:
		return ad_trial_response(t) ?: ad_trial_enable(t);
	case AD_TRIAL_ENABLE:
		return ad_trial_response(t) ?:
		       ad_trial_get_property(t, NVME_REG_CSTS, AD_TRIAL_READY);
	case AD_TRIAL_READY:
		return ad_trial_await_status(t, NVME_CSTS_RDY, NVME_CSTS_RDY) ?:
		       t->kind == AD_TRIAL_SPARE ? ad_trial_enter(t, AD_TRIAL_IDLE) :
						   ad_trial_send_identify(t);
	case AD_TRIAL_IDENTIFY:
		return ad_trial_await_identify(t);
	case AD_TRIAL_IDLE:
		return ad_trial_idle(t);
	case AD_TRIAL_KEEP_ALIVE:
		return ad_trial_response(t) ?: ad_trial_enter(t, AD_TRIAL_IDLE);
	case AD_TRIAL_LOG:
		return ad_trial_await_log(t);
	case AD_TRIAL_SHUTDOWN:
		return ad_trial_response(t) ?:
		       ad_trial_get_property(t, NVME_REG_CSTS, AD_TRIAL_SHUTDOWN_DONE);
	case AD_TRIAL_SHUTDOWN_DONE:
		return ad_trial_await_status(t, NVME_CSTS_SHST_MASK, NVME_CSTS_SHST_CMPLT) ?:
		       ad_trial_hang_up(t);
	default:
		return ad_trial_await_close(t);
	}
}

/* What it means that the present stage has ended in @ret. NONE is a pass. */
static enum nvme_autodisc_reason ad_trial_judge(const struct ad_trial *t, int ret)
{
	/* While we wait for an answer, the target may give up on our keep-alive first. */
	bool late = ret == -ETIMEDOUT ||
		    (ret < 0 && t->stage > AD_TRIAL_CONNECT && t->kato &&
		     !ad_time_left(t->stage_started, t->kato * (HZ / 2UL)));

	if (t->stage > AD_TRIAL_IDENTIFY)
		return AD_REASON(NONE);
	if (t->stage == AD_TRIAL_IDENTIFY && late)
		return AD_REASON(MTU);
	if (t->mtu_only)
		return AD_REASON(NONE);
	if (ret == -ENOMEM)
		return AD_REASON(OTHER);
	if (ret == -ENOPROTOOPT && t->stage == AD_TRIAL_ICRESP)
		return AD_REASON(NO_DIGEST);
	if (ret == -EMSGSIZE ||
	    (t->kind == AD_TRIAL_PROBE && (ret == -EPROTO || ret == -ECONNRESET)))
		return AD_REASON(NOT_NVME);
	if (t->kind == AD_TRIAL_PROBE || t->stage <= AD_TRIAL_TCP)
		return ad_status_network_reason(ret);
	if (t->stage == AD_TRIAL_TLS)
		return AD_REASON(TLS_FAILED);
	if (t->stage == AD_TRIAL_CONNECT && ret > 0 && !t->facts.id_taken)
		return AD_REASON(TARGET_REFUSED);
	return late ? AD_REASON(STALLED) : AD_REASON(NONE);
}

static void ad_trial_abort(struct ad_trial *t, int ret)
{
	enum nvme_autodisc_reason reason;

	/* The target has no room beside our spares, and without them gives a taken ID. */
	if (t->stage == AD_TRIAL_CONNECT && ret > 0 && !t->mtu_only && !list_empty(&t->spares))
		ad_trial_no_free_id(t);

	reason = ad_trial_judge(t, ret);
	if (reason)
		t->outcome = (struct ad_status){
			.reason = reason,
			.err = ret > 0 ? -EIO : ret,
			.nvme_status = max(ret, 0),
		};
	if (reason || t->stage < AD_TRIAL_ICRESP || t->stage == AD_TRIAL_CLOSE)
		ad_trial_close(t);
	else
		ad_trial_hang_up(t);
}

/* Returns 0 if the stage has run out of time. */
static unsigned long ad_trial_time_left(const struct ad_trial *t)
{
	bool leaving = t->released || t->stage >= AD_TRIAL_LOG;
	unsigned long left;

	if (t->stage == AD_TRIAL_IDLE)
		return ad_trial_until_keep_alive(t) ?: 1;
	left = ad_time_left(t->stage_started, leaving ? AD_TRIAL_EXIT_TIMEOUT : t->timeout);
	return t->poll_due ? min(left, ad_until(t->poll_at) ?: 1) : left;
}

/**
 * ad_trial_advance() - do what can be done without waiting
 * @t: a trial or a probe
 * @outcome: once it is over, has the reason why it failed, if it did
 *
 * Return: how long to wait at most before calling again, or 0 when it is over.
 */
unsigned long ad_trial_advance(struct ad_trial *t, struct ad_status *outcome)
{
	unsigned long left = 0;
	int ret;

	while (!left && t->stage != AD_TRIAL_OVER) {
		ret = ad_trial_step(t);
		if (ret == -EINPROGRESS) {
			left = ad_trial_time_left(t);
			ret = left ? 0 : -ETIMEDOUT;
		}
		if (ret)
			ad_trial_abort(t, ret);
	}
	*outcome = t->outcome;
	return left;
}

static void ad_trial_spare_step(struct work_struct *work)
{
	struct ad_trial *spare = container_of(work, struct ad_trial, own_step.work);
	struct ad_status outcome;
	unsigned long delay;

	ad_lock();
	delay = ad_trial_advance(spare, &outcome);
	if (delay) {
		ad_step_sleep(&spare->own_step, delay);
	} else {
		if (!list_empty(&spare->node))
			ad_step_kick(spare->step);
		list_del(&spare->node);
		ad_step_finish(&spare->own_step);
		kfree(spare);
	}
	ad_unlock();
}

/**
 * ad_trial_new_probe() - prepare to ask a port for a sign of life
 * @route: the port
 * @timeout: for the connection, and again for the answer
 * @step: kicked whenever ad_trial_advance() may have something to do
 *
 * Return: the probe, or NULL without memory.
 */
struct ad_trial *ad_trial_new_probe(const struct ad_route *route, unsigned long timeout,
				    struct delayed_work *step)
{
	struct ad_trial *t = kzalloc_obj(*t);

	if (!t)
		return NULL;
	t->kind = AD_TRIAL_PROBE;
	t->route = *route;
	t->timeout = timeout;
	t->step = step;
	INIT_LIST_HEAD(&t->spares);
	return t;
}

/**
 * ad_trial_new() - prepare the trial of a connect over TCP
 * @o: what the driver will be asked for
 * @taken: the IDs to keep from the driver, until ad_trial_free()
 * @timeout: for each answer
 * @skip_close_wait: be over without waiting for the target to hang up too
 * @step: kicked whenever ad_trial_advance() may have something to do
 *
 * Return: the trial, or NULL without memory.
 */
struct ad_trial *ad_trial_new(const struct ad_options *o,
			      const struct ad_trial_ids *taken,
			      unsigned long timeout, bool skip_close_wait,
			      struct delayed_work *step)
{
	struct ad_trial *t = ad_trial_new_probe(o->attempt.route, timeout, step);

	if (!t)
		return NULL;
	t->kind = AD_TRIAL_FULL;
	t->host = *o->attempt.host;
	strscpy(t->nqn, o->attempt.nqn, sizeof(t->nqn));
	t->kato = o->attempt.discovery ? ad_options_discovery_kato(o) :
					 o->params->keep_alive_tmo ?: AD_TRIAL_KATO;
	/* Without authenticating, a spare could send no Keep Alive. */
	t->long_kato = taken->nr && o->params->dhchap_secret[0];
	t->digests = (o->params->hdr_digest ? NVME_TCP_HDR_DIGEST_ENABLE : 0) |
		     (o->params->data_digest ? NVME_TCP_DATA_DIGEST_ENABLE : 0);
	t->key = o->psk.serial;
	t->keyring = o->params->keyring;
	t->taken = *taken;
	if (o->early_log && !t->digests && !taken->nr)
		t->log = kzalloc(AD_TRIAL_MAX_ANSWER, GFP_KERNEL | __GFP_NOWARN);
	t->skip_close_wait = skip_close_wait;
	return t;
}

/**
 * ad_trial_facts() - what a trial has learnt of the subsystem
 * @t: a trial that is over
 *
 * Return: the facts. One that could not be learnt is false.
 */
struct ad_trial_facts ad_trial_facts(const struct ad_trial *t)
{
	return t->facts;
}

/**
 * ad_trial_is_unanswered() - whether TCP is still trying to connect
 * @t: a trial or a probe
 * @period: for at least so long
 *
 * Return: true if a new attempt might get through sooner than this one.
 */
bool ad_trial_is_unanswered(const struct ad_trial *t, unsigned long period)
{
	return t->stage == AD_TRIAL_TCP && !ad_time_left(t->stage_started, period);
}

/**
 * ad_trial_free() - end a trial or a probe, at any stage
 * @t: may be NULL
 *
 * Its spares then shut down by themselves, so call it after the driver's connect.
 * The lock must be held.
 */
void ad_trial_free(struct ad_trial *t)
{
	if (!t)
		return;
	ad_assert_locked();
	ad_trial_release_spares(t);
	while (!list_empty(&t->spares))
		list_del_init(t->spares.next);
	ad_socket_close(t->socket);
	kfree(t->log);
	kfree(t);
}
