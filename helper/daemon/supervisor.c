// SPDX-License-Identifier: GPL-2.0
/*
 * The privileged process. It keeps the module supplied with what the module
 * cannot get for itself: memory, a policy, a listener, and the record of what
 * an earlier module left behind. It never reads from the network.
 */
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "base/notify.h"
#include "client/holds.h"
#include "client/offline.h"
#include "client/run.h"
#include "daemon/addresses.h"
#include "daemon/child.h"
#include "daemon/endpoints.h"
#include "daemon/exclusions.h"
#include "daemon/host.h"
#include "daemon/lend.h"
#include "daemon/missing.h"
#include "daemon/outages.h"
#include "daemon/policy.h"
#include "daemon/protect.h"
#include "daemon/record.h"
#include "daemon/supervisor.h"
#include "daemon/warnings.h"
#include "settings/keyring.h"

static const struct config_flags *flags;
static struct config config;
static bool secrets_wiped;
static struct netlink module;
static bool module_ready;	/* this one has had a policy from us */
static bool module_has_rules;

static int supervisor_lock(void)
{
	struct flock lock = { .l_type = F_WRLCK };
	pid_t other;
	int fd;

	umask(022);
	mkdir(RUN_DIR, 0755);
	mkdir(RUN_CONTROLLERS, 0755);
	fd = open(RUN_PID, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
	run_is_daemon = fd >= 0 && !fcntl(fd, F_SETLK, &lock) && !ftruncate(fd, 0) &&
			dprintf(fd, "%d\n", getpid()) > 0;
	if (run_is_daemon)
		return 0;

	if (fd >= 0 && run_find_daemon(&other))
		log_error("already running as process %d; send it SIGHUP to reload",
			  other);
	else
		log_error("cannot write " RUN_PID ": %m");
	return -EBUSY;
}

static bool supervisor_run_modprobe(void)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		loop_unblock_signals();
		execlp("modprobe", "modprobe", NVME_AUTODISC_FAMILY_NAME, NULL);
		execl("/sbin/modprobe", "modprobe", NVME_AUTODISC_FAMILY_NAME, NULL);
		log_error("cannot run modprobe: %m");
		_exit(EXIT_FAILURE);
	}
	return pid > 0 && waitpid(pid, &status, 0) == pid && !status;
}

static int supervisor_prepare_module(struct module_info *info)
{
	int err = module_get_info(&module, info);

	if (err) {
		log_error("cannot talk to the module: %s", module.error);
		return err;
	}
	if (module_ready)
		return 0;
	if (info->needs_memory && lend_memory(&module))
		return -EIO;
	if (!info->generation && info->has_rules && holds_restore(&module))
		return -EIO;
	if (!info->generation && info->has_offline && offline_restore(&module))
		return -EIO;
	if (!info->generation)
		record_adopt(&module);
	return record_refresh(&module);
}

static void supervisor_publish(const struct config *current)
{
	const struct setting_value *values = current->settings.global.values;

	run_write_list(RUN_SUBSYSTEMS, &values[SETTING_SUBSYSTEM].list);
	run_write_list(RUN_INTERFACES, &values[SETTING_INTERFACE].list);
	run_write_list(RUN_DENIED, &values[SETTING_DENY].list);
	warnings_set(WARNINGS_SETTINGS, &current->warnings);
	warnings_set(WARNINGS_EXCLUSIONS, &current->exclusions.warnings);
}

static int supervisor_apply(struct config *next)
{
	struct module_info info;
	struct host host;
	int err = supervisor_prepare_module(&info);

	if (err)
		return err;
	host_choose(&host, &next->identity, &info, record_has_storage());
	keyring_import(next);
	text_collect_warnings(&next->warnings);
	err = policy_send(&module, next, &host.identity, &info);
	if (!err)
		endpoints_configure(&module, next, &info);
	text_collect_warnings(NULL);
	if (err)
		return err;

	module_has_rules = info.has_rules;
	child_configure(&next->settings);
	if (!module_ready)
		child_attach();
	host_remember(&host);
	supervisor_publish(next);
	log_info("%s; the host NQN is %s", module_ready ? "reloaded" : "ready",
		 host.identity.nqn);
	module_ready = true;
	/* There, "wait --progress" tells the console. */
	if (!next->initramfs)
		missing_watch(&module);
	return 0;
}

/* The settings in config are now the ones that count. */
static void supervisor_settle(void)
{
	if (module_ready && module_has_rules)
		exclusions_follow(&module, &config);
	secrets_wiped = config.settings.secret_files.count;
	config_wipe(&config);
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}

/* Then a failure means nothing, and an event about the module is on its way. */
static bool supervisor_module_is_leaving(void)
{
	uint16_t known = module.family;
	bool leaving = module_is_going() || netlink_resolve(&module) ||
		       module.family != known;

	module.family = known;
	return leaving;
}

static int supervisor_reload(void)
{
	bool applied = false;
	struct config next;
	int err = config_load(&next, flags);

	if (!err && next.disabled) {
		log_error("%s", next.disabled);
		err = -EINVAL;
	}
	if (!err && module.family) {
		err = supervisor_apply(&next);
		applied = !err;
		if (err && supervisor_module_is_leaving())
			err = 0;
	}
	if (err) {
		config_free(&next);
		return err;
	}

	if (!applied)
		log_info("reloaded; the settings apply when the module is back");
	config_free(&config);
	config = next;
	supervisor_settle();
	return 0;
}

static void supervisor_hangup(int signo)
{
	notify_reloading();
	if (supervisor_reload())
		log_error("not reloaded; the running settings stay");
	notify_send("READY=1");
}

/* With today's exclusions, which may have changed since the settings were read. */
static int supervisor_apply_again(void)
{
	int err;

	exclusions_free(&config.exclusions);
	exclusions_load(&config.exclusions, config.folder);
	err = supervisor_apply(&config);
	if (!err)
		supervisor_settle();
	return err;
}

static void supervisor_presence(bool present)
{
	module_ready = false;
	child_detach();
	endpoints_clear();
	exclusions_unfollow();
	if (!present) {
		log_info("the module was unloaded; waiting for it to come back");
		return;
	}
	/* Only the files still have the secrets. */
	if ((secrets_wiped ? supervisor_reload() : supervisor_apply_again()) &&
	    !supervisor_module_is_leaving())
		log_error("the module has no policy, so nothing new connects; fix the cause and send SIGHUP");
}

static void supervisor_overrun(void)
{
	if (module.family)
		record_refresh(&module);
	endpoints_event(NULL);
}

static void supervisor_event(const struct nlmsghdr *message, void *unused)
{
	record_event(message);
	endpoints_event(message);
	outages_event(message);
	missing_event();
}

static struct netlink_events events = {
	.netlink = &module,
	.event = supervisor_event,
	.presence = supervisor_presence,
	.overrun = supervisor_overrun,
};

static void supervisor_quit(int signo)
{
	loop_exit(EXIT_SUCCESS);
}

/* It may succeed without a module, if somebody unloads that at once. */
static int supervisor_find_module(void)
{
	bool loaded, live;

	netlink_open(&module);
	netlink_events_open(&events);
	if (!netlink_events_join(&events))
		return 0;

	loaded = supervisor_run_modprobe();
	live = module_is_live();
	if (!netlink_events_join(&events))
		return 0;
	if (live && module_is_live()) {
		log_error("%s", module_explain_absence());
		return -ENOENT;
	}
	if (!loaded && !live) {
		log_error("cannot load the module nvme-autodisc; install it for the running kernel, and sign it if Secure Boot is on");
		return -ENOENT;
	}
	supervisor_presence(false);
	return 0;
}

static int supervisor_serve(void)
{
	int err;

	/* First, since mDNS has waits that the rest can overlap. */
	child_configure(&config.settings);
	if (!config.initramfs && protect_process())
		addresses_guard();

	if (supervisor_find_module())
		return EXIT_FAILURE;
	err = module.family ? supervisor_apply(&config) : 0;
	if (err && !supervisor_module_is_leaving())
		return err == -EINVAL ? EXIT_USAGE : EXIT_FAILURE;
	supervisor_settle();
	notify_send("READY=1");
	loop_run();

	/* The last events may not have been read, and the record must have them. */
	notify_send("STOPPING=1");
	supervisor_overrun();
	return EXIT_SUCCESS;
}

int supervisor_run(const struct config_flags *given, uint64_t started)
{
	int status = EXIT_FAILURE;

	flags = given;
	signal(SIGPIPE, SIG_IGN);
	loop_signal(SIGHUP, supervisor_hangup);
	/* The listener's program loads while the settings are read. */
	if (!geteuid())
		child_init(&module, started);
	if (config_load(&config, flags)) {
		child_stop();
		return EXIT_USAGE;
	}

	if (config.disabled) {
		log_info("nothing to do: %s", config.disabled);
		status = EXIT_NOT_FOUND;
	} else if (geteuid()) {
		log_error("only root can run the daemon; 'nvme-autodisc browse' needs no privilege");
	} else if (!supervisor_lock()) {
		loop_signal(SIGTERM, supervisor_quit);
		loop_signal(SIGINT, supervisor_quit);
		status = supervisor_serve();
		endpoints_clear();
	}
	child_stop();
	config_free(&config);
	return status;
}
