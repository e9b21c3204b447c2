// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "announce/supervisor/supervisor.h"
#include "announce/worker.h"
#include "base/log.h"

static const char usage[] =
	"Usage: nvmet-announce [OPTION]...\n"
	"Advertise NVMe-oF discovery controllers over mDNS and in the DNS.\n"
	"With no settings, advertise every enabled nvmet TCP and RDMA port.\n"
	"\n"
	"  -c, --config FILE  read FILE and FILE.d/*.conf, in place of\n"
	"                     " CONF_PATH "\n"
	"      --check        check the settings and exit\n"
	"  -v, --verbose      log more\n"
	"  -h, --help         show this text\n"
	"  -V, --version      show the version\n";

static int main_work(const char *name)
{
	static const struct worker *const workers[] = {
		&responder_worker, &registrar_worker, &cdc_worker,
	};

	for (size_t i = 0; i < ARRAY_SIZE(workers); i++)
		if (!strcmp(name, workers[i]->name))
			return worker_run(workers[i]);
	log_die(EXIT_USAGE, "--worker is for the program's own use");
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'C' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ "worker", required_argument, NULL, 'W' },
		{}
	};
	const char *path = CONF_PATH, *worker = NULL;
	bool check = false;
	struct conf *conf;
	int option;

	while ((option = getopt_long(argc, argv, "c:vhV", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			path = optarg;
			if (access(path, R_OK))
				log_die(EXIT_USAGE, "%s: cannot read it: %m", path);
			break;
		case 'C':
			check = true;
			break;
		case 'v':
			log_verbose = true;
			break;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		case 'V':
			puts("nvmet-announce " VERSION);
			return EXIT_SUCCESS;
		case 'W':
			worker = optarg;
			break;
		default:
			log_die(EXIT_USAGE, "see nvmet-announce --help");
		}
	}
	if (optind < argc)
		log_die(EXIT_USAGE, "unexpected argument \"%s\"; see nvmet-announce --help",
			argv[optind]);
	if (worker)
		return main_work(worker);

	conf = conf_load(path);
	if (!conf)
		return EXIT_USAGE;
	if (!check)
		return supervisor_run(conf, path);
	conf_free(conf);
	return EXIT_SUCCESS;
}
