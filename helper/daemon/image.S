/* SPDX-License-Identifier: GPL-2.0 */
/* The executable FILE, as data from START to END. */
	.section .rodata
	.globl START, END
	.hidden START, END
START:
	.incbin FILE
END:

	.section .note.GNU-stack, "", %progbits
