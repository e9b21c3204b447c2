/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DAEMON_BARE_H
#define DAEMON_BARE_H

void bare_start(long *stack);
int main(int argc, char **argv, char **envp);

#endif
