// Idioms of compilers and linkers, with `//>` lines as in aarch64.s.
	.include "idioms.inc"

	function globals
	mov %rdi, table(%rip)           //> store table argument0
	mov table@GOTPCREL(%rip), %rax
	mov $2, %ecx
	mov %rsi, (%rax,%rcx,8)         //> store table+16 argument1
	mov 8(%rax), %rax               //> load table+8
	ret                             //> return loaded2
	end globals

	function ivars
	movslq __objc_ivar_offset_Dog.bone.id(%rip), %rax
	mov %rdx, (%rdi,%rax)           //> store argument0+__objc_ivar_offset_Dog.bone.id argument2
	xor %eax, %eax
	ret                             //> return 0
	end ivars

	function landing_pad_below_epilogue
	endbr64
	push %rbx
	sub $16, %rsp
	mov %rdi, %rbx
	mov %rsi, 8(%rsp)
	call first@PLT                  //> call first argument0
	add $16, %rsp
	pop %rbx
	ret                             //> return result0
	mov 8(%rsp), %rcx
	mov %rcx, (%rbx)                //> store argument0 argument1
	ud2                             //> return result0
	end landing_pad_below_epilogue

	function message_that_returns_a_structure
	lea selector(%rip), %rdx
	jmp objc_msgSend_stret@PLT      //> jump -bark argument0
	end message_that_returns_a_structure
