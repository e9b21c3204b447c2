// SPDX-License-Identifier: GPL-2.0
/*
 * A trial does what the driver is about to do, as far as Identify, on a socket
 * of our own. A target that is slow, refuses, or sits behind too small an MTU
 * then costs no connect slot, and its NVMe status is not lost in an errno.
 *
 * It fails only on what would also fail in the driver. Whatever else is odd
 * about a target is for the driver to judge, and counts as a pass.
 */

#include <linux/nvme-tcp.h>
#include <linux/slab.h>

#include "connect/socket.h"
#include "connect/trial.h"
#include "core/step.h"

/* The driver's start at 0, so a capture shows which commands are ours. */
#define AD_TRIAL_COMMAND_ID	0x0ad0
/* A spare has to last until it is our turn to connect. */
#define AD_TRIAL_KATO		120
#define AD_TRIAL_READY_POLL	(HZ / 20)
#define AD_TRIAL_CLOSE_TIMEOUT	HZ

/* What the trial waits for. */
enum ad_trial_stage {
	AD_TRIAL_START,
	AD_TRIAL_TCP,
	AD_TRIAL_TLS,
	AD_TRIAL_ICRESP,
	AD_TRIAL_CONNECT,
	AD_TRIAL_ENABLE,
	AD_TRIAL_STATUS,
	AD_TRIAL_READY,		/* the time to ask for the status again */
	AD_TRIAL_IDENTIFY,
	AD_TRIAL_CLOSE,
	AD_TRIAL_OVER,
};

struct ad_trial {
	struct ad_route route;
	struct ad_identity host;
	char nqn[AD_NQN_SIZE];
	u32 kato, key, keyring;
	struct ad_trial_ids taken;
	struct delayed_work *step;
	unsigned long patience;
	bool hurry;

	enum ad_trial_stage stage;
	unsigned long stage_started, enabled_at;
	struct ad_socket *socket;
	struct list_head spares;	/* sockets that occupy a taken ID */
	unsigned int nr_spares;
	bool needs_auth;		/* so Identify has to go elsewhere */
	bool mtu_only;			/* this is that second round */
	struct ad_trial_facts facts;

	/* The start of the PDU that is coming in. The rest is thrown away. */
	union {
		struct nvme_tcp_hdr hdr;
		struct nvme_tcp_rsp_pdu rsp;
		struct nvme_tcp_data_pdu data;
		u8 bytes[sizeof(struct nvme_tcp_data_pdu) + offsetof(struct nvme_id_ctrl, mdts)];
	} pdu;
	u32 received;
};

static void ad_trial_enter(struct ad_trial *t, enum ad_trial_stage stage)
{
	t->stage = stage;
	t->stage_started = jiffies;
}

/* Returns 0 when a whole PDU has come. */
static int ad_trial_receive(struct ad_trial *t)
{
	u8 waste[256];
	u32 plen;
	int ret;

	for (;;) {
		plen = t->received < sizeof(t->pdu.rsp) ? sizeof(t->pdu.rsp) :
							  le32_to_cpu(t->pdu.hdr.plen);
		if (plen < sizeof(t->pdu.rsp) || plen > 2 * NVME_IDENTIFY_DATA_SIZE)
			return -EPROTO;
		if (t->received == plen)
			break;
		if (t->received < sizeof(t->pdu)) {
			ret = ad_socket_receive(t->socket, t->pdu.bytes + t->received,
						min_t(u32, plen, sizeof(t->pdu)) - t->received);
		} else {
			ret = ad_socket_receive(t->socket, waste,
						min_t(u32, sizeof(waste), plen - t->received));
		}
		if (ret < 0)
			return ret;
		t->received += ret;
	}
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
		.kato = cpu_to_le32(t->kato * MSEC_PER_SEC),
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

static int ad_trial_send_enable(struct ad_trial *t)
{
	struct nvme_tcp_cmd_pdu pdu = {
		.cmd.prop_set = {
			.opcode = nvme_fabrics_command,
			.fctype = nvme_fabrics_type_property_set,
			.offset = cpu_to_le32(NVME_REG_CC),
			.value = cpu_to_le64(NVME_CC_ENABLE | NVME_CC_IOSQES |
					     NVME_CC_IOCQES),
		},
	};

	return ad_trial_send(t, &pdu, 0, AD_TRIAL_ENABLE);
}

static int ad_trial_send_get_status(struct ad_trial *t)
{
	struct nvme_tcp_cmd_pdu pdu = {
		.cmd.prop_get = {
			.opcode = nvme_fabrics_command,
			.fctype = nvme_fabrics_type_property_get,
			.offset = cpu_to_le32(NVME_REG_CSTS),
		},
	};

	return ad_trial_send(t, &pdu, 0, AD_TRIAL_STATUS);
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
	ad_trial_enter(t, AD_TRIAL_CLOSE);
	return 0;
}

static bool ad_trial_id_is_taken(const struct ad_trial *t, u16 id)
{
	unsigned int i;

	for (i = 0; i < t->taken.nr; i++)
		if (t->taken.ids[i] == id)
			return true;
	return false;
}

/*
 * The driver refuses a new controller whose ID a reconnecting one still has, and
 * a target that has restarted hands out the same IDs again. A connection that
 * gets such an ID stays open as a spare, so that the driver gets another.
 */
static int ad_trial_connected(struct ad_trial *t)
{
	u32 result = le32_to_cpu(t->pdu.rsp.cqe.result.u32);

	if (!t->mtu_only)
		t->facts.id_taken = ad_trial_id_is_taken(t, lower_16_bits(result));
	if (!t->mtu_only && t->facts.id_taken && t->nr_spares < t->taken.nr) {
		list_add(&t->socket->node, &t->spares);
		t->nr_spares++;
		t->socket = NULL;
		ad_trial_enter(t, AD_TRIAL_START);
		return 0;
	}
	t->needs_auth = upper_16_bits(result);
	return t->needs_auth ? ad_trial_hang_up(t) : ad_trial_send_enable(t);
}

static int ad_trial_closed(struct ad_trial *t)
{
	bool again = t->needs_auth && !t->mtu_only;

	ad_socket_close(t->socket);
	t->socket = NULL;
	t->mtu_only |= again;
	ad_trial_enter(t, again ? AD_TRIAL_START : AD_TRIAL_OVER);
	return 0;
}

static int ad_trial_open(struct ad_trial *t)
{
	struct ad_socket *socket = ad_socket_open(&t->route, t->route.port, t->step);

	if (IS_ERR(socket))
		return PTR_ERR(socket);
	t->socket = socket;
	t->received = 0;
	ad_trial_enter(t, AD_TRIAL_TCP);
	return 0;
}

/* Takes one step. Returns 0, -EINPROGRESS, an error, or an NVMe status. */
static int ad_trial_step(struct ad_trial *t)
{
	int ret;

	switch (t->stage) {
	case AD_TRIAL_START:
		return ad_trial_open(t);
	case AD_TRIAL_TCP:
		ret = ad_socket_connected(t->socket);
		if (!ret)
			ad_trial_enter(t, AD_TRIAL_TLS);
		return ret;
	case AD_TRIAL_TLS:
		ret = t->route.tls ? ad_socket_secure(t->socket, t->key, t->keyring) : 0;
		if (ret)
			return ret;
		ad_trial_enter(t, AD_TRIAL_ICRESP);
		return ad_socket_send_icreq(t->socket);
	case AD_TRIAL_ICRESP:
		ret = ad_trial_receive(t);
		if (!ret && t->pdu.hdr.type != nvme_tcp_icresp)
			return -EPROTO;
		return ret ?: ad_trial_send_connect(t);
	case AD_TRIAL_CONNECT:
		return ad_trial_response(t) ?: ad_trial_connected(t);
	case AD_TRIAL_ENABLE:
		t->enabled_at = jiffies;
		return ad_trial_response(t) ?: ad_trial_send_get_status(t);
	case AD_TRIAL_STATUS:
		ret = ad_trial_response(t);
		if (ret)
			return ret;
		if (le32_to_cpu(t->pdu.rsp.cqe.result.u32) & NVME_CSTS_RDY)
			return ad_trial_send_identify(t);
		ad_trial_enter(t, AD_TRIAL_READY);
		return 0;
	case AD_TRIAL_READY:
		if (ad_time_left(t->stage_started, AD_TRIAL_READY_POLL))
			return -EINPROGRESS;
		return ad_trial_send_get_status(t);
	case AD_TRIAL_IDENTIFY:
		/* The data comes first, and may be all that comes. */
		ret = ad_trial_receive(t);
		if (!ret && !t->mtu_only && t->pdu.hdr.type == nvme_tcp_c2h_data &&
		    !t->pdu.data.data_offset &&
		    le32_to_cpu(t->pdu.hdr.plen) >= sizeof(t->pdu.bytes))
			t->facts.single_ctrl = !(t->pdu.bytes[sizeof(t->pdu.bytes) - 1] &
						 NVME_CTRL_CMIC_MULTI_CTRL);
		if (!ret && (t->pdu.hdr.type != nvme_tcp_c2h_data ||
			     (t->pdu.hdr.flags & NVME_TCP_F_DATA_SUCCESS)))
			return ad_trial_hang_up(t);
		return ret;
	case AD_TRIAL_CLOSE:
		/* The driver may need the controller that the target frees. */
		if (t->hurry || ad_socket_is_closed(t->socket) ||
		    !ad_time_left(t->stage_started, AD_TRIAL_CLOSE_TIMEOUT))
			return ad_trial_closed(t);
		return -EINPROGRESS;
	default:
		return 0;
	}
}

/* What it means that the present stage has ended in @ret. NONE is a pass. */
static enum nvme_autodisc_reason ad_trial_judge(const struct ad_trial *t, int ret)
{
	if (t->stage == AD_TRIAL_IDENTIFY && ret == -ETIMEDOUT)
		return AD_REASON(MTU);
	if (t->mtu_only)
		return AD_REASON(NONE);
	if (ret == -ENOMEM)
		return AD_REASON(OTHER);

	switch (t->stage) {
	case AD_TRIAL_START:
	case AD_TRIAL_TCP:
		return ad_status_network_reason(ret);
	case AD_TRIAL_TLS:
		return AD_REASON(TLS_FAILED);
	default:
		if (t->stage == AD_TRIAL_CONNECT && ret > 0)
			return AD_REASON(TARGET_REFUSED);
		return ret == -ETIMEDOUT ? AD_REASON(STALLED) : AD_REASON(NONE);
	}
}

static unsigned long ad_trial_time_left(const struct ad_trial *t)
{
	if (t->stage == AD_TRIAL_CLOSE)
		return ad_time_left(t->stage_started, AD_TRIAL_CLOSE_TIMEOUT) ?: 1;
	if (t->stage == AD_TRIAL_READY)
		return ad_time_left(t->enabled_at, t->patience) ? AD_TRIAL_READY_POLL : 0;
	return ad_time_left(t->stage_started, t->patience);
}

/*
 * Returns how long to wait at most before calling again, or 0 when the trial is
 * over. @outcome then has the reason why it failed, if it did.
 */
unsigned long ad_trial_advance(struct ad_trial *t, struct ad_status *outcome)
{
	unsigned long left;
	int ret = 0;

	*outcome = (struct ad_status){};
	while (!ret && t->stage != AD_TRIAL_OVER)
		ret = ad_trial_step(t);

	if (ret == -EINPROGRESS) {
		left = ad_trial_time_left(t);
		if (left)
			return left;
		ret = -ETIMEDOUT;
	}
	if (ret) {
		outcome->reason = ad_trial_judge(t, ret);
		outcome->err = ret > 0 ? -EIO : ret;
		outcome->nvme_status = max(ret, 0);
		ad_socket_close(t->socket);
		t->socket = NULL;
		t->stage = AD_TRIAL_OVER;
	}
	return 0;
}

/* @patience is for each answer. In a @hurry, it does not wait for the target to close. */
struct ad_trial *ad_trial_new(const struct ad_options *o,
			      const struct ad_trial_ids *taken,
			      unsigned long patience, bool hurry,
			      struct delayed_work *step)
{
	struct ad_trial *t = kzalloc_obj(*t);

	if (!t)
		return NULL;
	t->route = *o->attempt.route;
	t->host = *o->attempt.host;
	strscpy(t->nqn, o->attempt.nqn, sizeof(t->nqn));
	t->kato = o->attempt.discovery ? ad_options_discovery_kato(o) : AD_TRIAL_KATO;
	t->key = o->psk.serial;
	t->keyring = o->params->keyring;
	t->taken = *taken;
	t->patience = patience;
	t->hurry = hurry;
	t->step = step;
	INIT_LIST_HEAD(&t->spares);
	return t;
}

struct ad_trial_facts ad_trial_facts(const struct ad_trial *t)
{
	return t->facts;
}

/* Also lets go of the spares, so call it after the connect. */
void ad_trial_free(struct ad_trial *t)
{
	struct ad_socket *spare, *next;

	if (!t)
		return;
	list_for_each_entry_safe(spare, next, &t->spares, node)
		ad_socket_close(spare);
	ad_socket_close(t->socket);
	kfree(t);
}
