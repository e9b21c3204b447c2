// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/listener.h"
#include "daemon/lookup.h"
#include "daemon/modprobe.h"
#include "daemon/supervisor.h"

static void __noreturn main_help(void)
{
	puts("Usage: nvme-autodiscd [OPTION]...\n"
	     "Finds NVMe-oF storage and has the kernel connect it. SIGHUP reloads.\n\n"
	     "  -v, --verbose      log each service that comes or goes\n"
	     "  -V, --version      print the version\n"
	     "      --shortcut-modprobe, --restore-modprobe\n"
	     "                     alone: answer the driver's modprobe from memory, or undo that");
	config_print_options();
	exit(EXIT_SUCCESS);
}

static void main_parse(int argc, char **argv, struct config_flags *flags)
{
	static const struct flag own[] = {
		{ "help", no_argument, 'h', RELEASE_1 },
		{ "verbose", no_argument, 'v', RELEASE_1 },
		{ "version", no_argument, 'V', RELEASE_1 },
		{}
	};
	struct flag *options = config_options(own);
	const char *mistake;
	int option;

	while ((option = flags_next(argc, argv, options, &mistake)) != -1) {
		if (option == 'h') {
			main_help();
		} else if (option == 'V') {
			puts("nvme-autodiscd " VERSION);
			exit(EXIT_SUCCESS);
		} else if (option == 'v') {
			log_verbose = true;
		} else if (!config_take_option(flags, option, optarg)) {
			log_die(EXIT_USAGE, "%s; see 'nvme-autodiscd --help'", mistake);
		}
	}
	if (optind < argc)
		log_die(EXIT_USAGE, "unexpected argument \"%s\"; see 'nvme-autodiscd --help'",
			secret_hide(argv[optind]));
	free(options);
}

/* Or the log would go to whichever file was opened first. */
static void main_fill_standard_files(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
			exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
	static struct config_flags flags;
	uint64_t started = loop_now();

	if (argc > 1 && !strcmp(argv[1], LISTENER_FLAG))
		return listener_main(argc, argv);
	if (argc == 3 && !strcmp(argv[1], LOOKUP_FLAG))
		return lookup_main(argv[2]);
	if (argc == 2 && !strcmp(argv[1], MODPROBE_SHORTCUT_FLAG))
		return modprobe_shortcut_main();
	if (argc == 2 && !strcmp(argv[1], MODPROBE_RESTORE_FLAG))
		return modprobe_restore_main();

	main_fill_standard_files();
	main_parse(argc, argv, &flags);
	return supervisor_run(&flags, started);
}
