/* SPDX-License-Identifier: GPL-2.0 */
/* The stub's executable, as data for lend.c. */
	.section .rodata
	.globl lend_stub, lend_stub_end
	.hidden lend_stub, lend_stub_end
lend_stub:
	.incbin STUB
lend_stub_end:

	.section .note.GNU-stack, "", %progbits
