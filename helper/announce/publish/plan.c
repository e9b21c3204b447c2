// SPDX-License-Identifier: GPL-2.0
/*
 * A plan can be megabytes long, and a worker can be busy. So it travels as a
 * memory file, whole or not at all.
 */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include "announce/publish/plan.h"

/* The numbers of services and subsystems, with the file's descriptor. */
struct envelope {
	struct msghdr message;
	struct iovec iov;
	struct {
		size_t services, subsystems;
	} count;
	char control[CMSG_SPACE(sizeof(int))] __attribute__((__aligned__));
};

bool plan_content_equal(const struct plan_content *a, const struct plan_content *b)
{
	if (a->services.count != b->services.count || a->n_subsystems != b->n_subsystems)
		return false;
	for (size_t i = 0; i < a->services.count; i++)
		if (!service_equal(&a->services.items[i], &b->services.items[i]))
			return false;
	return !a->n_subsystems ||
	       !memcmp(a->subsystems, b->subsystems, a->n_subsystems * sizeof(*a->subsystems));
}

void plan_content_clear(struct plan_content *content)
{
	service_list_clear(&content->services);
	free(content->subsystems);
	*content = (struct plan_content){};
}

static struct cmsghdr *plan_envelope(struct envelope *envelope)
{
	memset(envelope, 0, sizeof(*envelope));
	envelope->iov = (struct iovec){ &envelope->count, sizeof(envelope->count) };
	envelope->message.msg_iov = &envelope->iov;
	envelope->message.msg_iovlen = 1;
	envelope->message.msg_control = envelope->control;
	envelope->message.msg_controllen = sizeof(envelope->control);
	return (struct cmsghdr *)envelope->control;
}

int plan_send(int channel, const struct plan_options *options,
	      const struct plan_content *content)
{
	const struct iovec parts[] = {
		{ (void *)options, sizeof(*options) },
		{ content->subsystems, content->n_subsystems * sizeof(*content->subsystems) },
		{ content->services.items, content->services.count * sizeof(struct service) },
	};
	int err = 0, fd = memfd_create("plan", MFD_CLOEXEC);
	struct envelope envelope;
	struct cmsghdr *rights = plan_envelope(&envelope);

	if (fd < 0)
		return -errno;
	envelope.count.services = content->services.count;
	envelope.count.subsystems = content->n_subsystems;
	rights->cmsg_level = SOL_SOCKET;
	rights->cmsg_type = SCM_RIGHTS;
	rights->cmsg_len = CMSG_LEN(sizeof(fd));
	memcpy(CMSG_DATA(rights), &fd, sizeof(fd));

	if (pwritev(fd, parts, ARRAY_SIZE(parts), 0) !=
	    (ssize_t)(parts[0].iov_len + parts[1].iov_len + parts[2].iov_len))
		err = -ENOMEM;
	else if (sendmsg(channel, &envelope.message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		err = -errno;
	close(fd);
	return err;
}

int plan_receive(int channel, struct plan *plan)
{
	struct envelope envelope;
	struct cmsghdr *rights = plan_envelope(&envelope);
	ssize_t len = recvmsg(channel, &envelope.message, MSG_CMSG_CLOEXEC);
	struct plan_content *content = &plan->content;
	struct service service;
	bool whole;
	int fd;

	if (len <= 0)
		return len ? -errno : -EPIPE;
	if (!CMSG_FIRSTHDR(&envelope.message))
		return -EMFILE;
	memcpy(&fd, CMSG_DATA(rights), sizeof(fd));

	plan_content_clear(content);
	content->n_subsystems = envelope.count.subsystems;
	content->subsystems = xcalloc(content->n_subsystems + 1, sizeof(*content->subsystems));
	len = (ssize_t)(content->n_subsystems * sizeof(*content->subsystems));
	whole = read(fd, &plan->options, sizeof(plan->options)) == sizeof(plan->options) &&
		read(fd, content->subsystems, len) == len;
	while (read(fd, &service, sizeof(service)) == sizeof(service))
		service_list_add(&content->services, &service);
	close(fd);
	return whole && content->services.count == envelope.count.services ? 0 : -EIO;
}
