// What aarch64.s and x86_64.s share: macros for symbols, and the data that their code uses.

	.macro function name
	.type \name, %function
\name:
	.endm

	.macro end name
	.size \name, . - \name
	.endm

	.macro variable name, size
	.type \name, %object
	.size \name, \size
\name:
	.endm

	.data
	.balign 8
	variable table, 32
	.zero 32
	variable __objc_ivar_offset_Dog.bone.id, 8
	.quad 8
	variable selector, 8
	.quad 1f
1:	.asciz "bark"

	.section .tbss, "awT", %nobits
	.globl own
	variable own, 8
	.zero 8

	.text
