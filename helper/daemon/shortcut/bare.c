// SPDX-License-Identifier: GPL-2.0
/*
 * As much of a C library as the shortcut needs, for x86-64 and arm64. A static glibc,
 * which other processors get, is several hundred times the size.
 */
#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "daemon/shortcut/bare.h"

#ifdef __x86_64__
asm(".globl _start; _start: mov %rsp, %rdi; call bare_start");

static long bare_call(long number, long a, long b, long c)
{
	asm volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory");
	return number;
}
#else
asm(".globl _start; _start: mov x0, sp; bl bare_start");

static long bare_call(long number, long a, long b, long c)
{
	register long x8 asm("x8") = number;
	register long x0 asm("x0") = a;
	register long x1 asm("x1") = b;
	register long x2 asm("x2") = c;

	asm volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
	return x0;
}
#endif

int strcmp(const char *a, const char *b)
{
	for (; *a && *a == *b; a++)
		b++;
	return (unsigned char)*a - (unsigned char)*b;
}

int access(const char *path, int mode)
{
	return bare_call(SYS_faccessat, AT_FDCWD, (long)path, mode) ? -1 : 0;
}

int execve(const char *path, char *const argv[], char *const envp[])
{
	bare_call(SYS_execve, (long)path, (long)argv, (long)envp);
	return -1;
}

/* The stack holds argc, the arguments, NULL and the environment. */
void bare_start(long *stack)
{
	char **argv = (char **)(stack + 1);
	int argc = (int)*stack;

	bare_call(SYS_exit, main(argc, argv, argv + argc + 1), 0, 0);
}
