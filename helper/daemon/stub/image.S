/* SPDX-License-Identifier: GPL-2.0 */
/* The stub's executable, as data for lend.c. */
	.section .rodata
	.globl stub_image, stub_image_end
	.hidden stub_image, stub_image_end
stub_image:
	.incbin STUB
stub_image_end:

	.section .note.GNU-stack, "", %progbits
