// SPDX-License-Identifier: GPL-2.0
/* The command metrics: Prometheus's text format, or the same as JSON. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/cli.h"
#include "cli/health.h"
#include "cli/json.h"
#include "state/words.h"

#define PREFIX		"nvme_autodisc_"
#define LABEL_SIZE	(4 * NQN_SIZE)

static const char usage[] =
	"Usage: nvme-autodisc metrics [OPTION]...\n"
	"Prints the state of paths and disks, outages and counters, for Prometheus.\n\n"
	"  -o, --output FILE  replace FILE in one step, for a textfile collector\n"
	"  -j, --json         print JSON\n";

static struct json_object *json, *samples;	/* NULL for text */
static char family[128];

static void metrics_family(const char *name, const char *help)
{
	size_t len = (size_t)snprintf(family, sizeof(family), PREFIX "%s", name);
	const char *type = strcmp(family + len - strlen("_total"), "_total") ? "gauge" : "counter";
	struct json_object *object;

	for (char *hyphen = strchr(family, '-'); hyphen; hyphen = strchr(hyphen, '-'))
		*hyphen = '_';
	if (!json) {
		printf("# HELP %s %s\n# TYPE %s %s\n", family, help, family, type);
		return;
	}
	object = json_add_object(json, family);
	json_add_string(object, "type", type);
	json_add_string(object, "help", help);
	samples = json_add_array(object, "samples");
}

/*
 * A label has to be UTF-8, so other bytes become \xNN. A name that has such a sequence
 * itself gets \x5c for the backslash, or two names could make one series.
 */
static void metrics_print_label(const char *value)
{
	char safe[LABEL_SIZE];

	while (*value) {
		size_t len = strcspn(value, "\\\"");

		log_escape(safe, sizeof(safe), value, len);
		for (const char *at = safe; *at; at++) {
			if (*at == '\\')
				putchar_unlocked('\\');
			putchar_unlocked(*at);
		}
		value += len;
		if (*value) {
			fputs(*value == '"' ? "\\\"" : value[1] == 'x' ? "\\\\x5c" : "\\\\", stdout);
			value++;
		}
	}
}

/* @labels has names and values in turn, and ends with NULL. @milli: in thousandths. */
static void metrics_sample(const char *const labels[], uint64_t value, bool milli)
{
	struct json_object *sample, *object;

	if (json) {
		sample = json_add_object(samples, NULL);
		object = json_add_object(sample, "labels");
		for (; *labels; labels += 2)
			json_add_string(object, labels[0], labels[1]);
		json_add(sample, "value", milli ? json_object_new_double((double)value / 1000) :
						  json_object_new_uint64(value));
		return;
	}
	fputs(family, stdout);
	for (const char *const *label = labels; *label; label += 2) {
		printf("%c%s=\"", label == labels ? '{' : ',', label[0]);
		metrics_print_label(label[1]);
		fputs(label[2] ? "\"" : "\"}", stdout);
	}
	if (milli)
		printf(" %" PRIu64 ".%03" PRIu64 "\n", value / 1000, value % 1000);
	else
		printf(" %" PRIu64 "\n", value);
}

static void metrics_single(const char *name, const char *help, uint64_t value)
{
	metrics_family(name, help);
	metrics_sample((const char *[]){ NULL }, value, false);
}

struct metric {
	const char *name, *help;
};

static void metrics_subsystems(const struct snapshot *snapshot)
{
	static const struct metric metrics[] = {
		{ "paths_wanted", "Paths that a subsystem should have." },
		{ "paths_live", "Those that are connected." },
		{ "unprotected", "Whether a refused reconnect could take an open disk away." },
		{ "outages_total", "Times that an open disk had no usable path." },
		{ "outages_seconds_total", "The length of all outages." },
		{ "outage_seconds", "The length of the present outage, or 0." },
	};

	for (size_t m = 0; m < ARRAY_SIZE(metrics); m++) {
		metrics_family(metrics[m].name, metrics[m].help);
		for (size_t i = 0; i < snapshot->subsystem_count; i++) {
			const struct subsystem *subsystem = &snapshot->subsystems[i];
			const struct module_subsys *s = &subsystem->module;
			const uint64_t values[ARRAY_SIZE(metrics)] = {
				subsystem->wanted, subsystem->live, !!s->unprotected, s->outages,
				s->outages_ms, s->outage_ms,
			};

			metrics_sample((const char *[]){ "nqn", s->nqn, "hostnqn", s->hostnqn, NULL },
				       values[m], strstr(metrics[m].name, "seconds"));
		}
	}
}

static void metrics_disk(const struct module_subsys *s, const struct subsystem_disk *disk, size_t m)
{
	const uint64_t values[] = {
		disk->usable, disk->open,
		disk->open && disk->disk->multipath && s->protection && !s->unprotected,
	};

	metrics_sample((const char *[]){
		"nqn", s->nqn, "hostnqn", s->hostnqn, "device", disk->disk->name, NULL
	}, values[m], false);
}

static void metrics_disks(const struct snapshot *snapshot)
{
	static const struct metric metrics[] = {
		{ "disk_paths_usable", "Paths of a disk that are live, and accessible by ANA." },
		{ "disk_open", "Whether a disk is open." },
		{ "disk_protected", "Whether it is open, and a controller waits to keep it." },
	};

	for (size_t m = 0; m < ARRAY_SIZE(metrics); m++) {
		metrics_family(metrics[m].name, metrics[m].help);
		for (size_t i = 0; i < snapshot->subsystem_count; i++)
			for (size_t k = 0; k < snapshot->subsystems[i].disk_count; k++)
				metrics_disk(&snapshot->subsystems[i].module,
					     &snapshot->subsystems[i].disks[k], m);
	}
}

static void metrics_take_failure(const struct nlmsghdr *message, void *unused)
{
	struct module_counter counter;
	const char *name;
	char number[16];

	module_parse_counter(message, &counter);
	name = words_reason(counter.reason) ?: "none";
	/* A newer module may have several that are unknown here. */
	snprintf(number, sizeof(number), "%u", counter.reason);
	metrics_sample((const char *[]){ "reason", strcmp(name, "unknown") ? name : number, NULL },
		       counter.value, false);
}

static void metrics_counters(const struct snapshot *snapshot)
{
	char name[sizeof(snapshot->counters->name) + 8], help[sizeof(name) + 48];

	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct module_counter *counter = &snapshot->counters[i];

		snprintf(name, sizeof(name), "%s%s", counter->name,
			 strcmp(counter->name, "records-cached") ? "_total" : "");
		snprintf(help, sizeof(help), "The counter %s of nvme-autodisc status.", counter->name);
		metrics_single(name, help, counter->value);
	}
}

/* That the module is away is a metric too, and no error. */
static void metrics_print(void)
{
	struct diagnosis diagnosis = {};
	struct snapshot snapshot = {};
	const struct problem *worst;
	struct netlink netlink;
	bool up;

	netlink_open(&netlink);
	up = !netlink_resolve(&netlink) && !snapshot_take(&snapshot, &netlink);
	if (up)
		snapshot_add_disks(&snapshot);
	worst = up ? health_diagnose(&diagnosis, &snapshot, &(struct names){}) : NULL;
	metrics_single("up", "Whether the module answers.", up);
	metrics_single("health", "The exit code of nvme-autodisc status --check.",
		       !up ? SEVERITY_UNKNOWN : worst ? worst->severity : SEVERITY_NONE);
	if (up) {
		metrics_single("daemon_up", "Whether nvme-autodiscd runs.", snapshot.has_daemon);
		metrics_subsystems(&snapshot);
		metrics_disks(&snapshot);
		metrics_family("failures_total", "Probes and connects that failed, by reason.");
		if (snapshot.info.has_offline)
			netlink_dump(&netlink, NVME_AUTODISC_CMD_FAILURE_GET, metrics_take_failure, NULL);
		metrics_counters(&snapshot);
	}
	if (json)
		json_print(json);
	diagnose_free(&diagnosis);
	snapshot_free(&snapshot);
}

/* A collector reads only names that end in .prom, and so never the draft. */
static void metrics_write(const char *path)
{
	char *draft = xasprintf("%s.XXXXXX", path);
	struct stat st;
	int fd;

	if (!lstat(path, &st) && !S_ISREG(st.st_mode))
		log_die(EXIT_FAILURE, "cannot replace %s: it is not a regular file", path);
	fd = mkostemp(draft, O_CLOEXEC);
	if (fd < 0 || dup2(fd, STDOUT_FILENO) < 0)
		log_die(EXIT_FAILURE, "cannot write %s: %m", path);
	metrics_print();
	if (fflush(stdout) || ferror(stdout) || fchmod(fd, 0644) || rename(draft, path)) {
		log_error("cannot write %s: %m", path);
		unlink(draft);
		exit(EXIT_FAILURE);
	}
	free(draft);
}

int cmd_metrics(int argc, char **argv)
{
	static const struct flag options[] = {
		{ "output", required_argument, 'o', RELEASE_3 },
		{ "json", no_argument, 'j', RELEASE_3 },
		{}
	};
	const char *output = NULL;
	int option;

	while ((option = cli_option(argc, argv, options, usage)) != -1) {
		if (option == 'o')
			output = optarg;
		else
			json = json ?: json_object_new_object();
	}
	cli_expect_arguments(argc, argv, NULL);
	if (output)
		metrics_write(output);
	else
		metrics_print();
	return EXIT_SUCCESS;
}
