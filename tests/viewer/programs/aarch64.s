// Idioms of compilers and linkers. Each `//>` line is an action that the viewer must read in that
// function, as list_actions prints it. A result or a load is named by the number of its action.
	.arch armv8.5-a+lse+pauth
	.include "idioms.inc"

	function globals
	adrp x8, table
	str x0, [x8, :lo12:table]       //> store table argument0
	add x8, x8, :lo12:table
	mov x9, #2
	str x1, [x8, x9, lsl #3]        //> store table+16 argument1
	adrp x9, :got:table
	ldr x9, [x9, :got_lo12:table]
	ldr x0, [x9, #8]                //> load table+8
	ret                             //> return loaded2
	end globals

	function ivars
	adrp x8, __objc_ivar_offset_Dog.bone.id
	ldrsw x8, [x8, :lo12:__objc_ivar_offset_Dog.bone.id]
	str x2, [x0, x8]                //> store argument0+__objc_ivar_offset_Dog.bone.id argument2
	add x9, x8, x1
	stlr x3, [x9]                   //> store argument1+__objc_ivar_offset_Dog.bone.id argument3
	str w2, [x0, #16]
	str d2, [x0, #16]
	stp q0, q1, [x0]
	ret                             //> return argument0
	end ivars

	function pairs_and_indexing
	stp x2, xzr, [x0, #8]           //> store argument0+8 argument2
	                                //> store argument0+16 0
	str x3, [x1, #24]!              //> store argument1+24 argument3
	str x4, [x1], #-8               //> store argument1+24 argument4
	str q0, [x1], #32
	stur x5, [x1, #-8]              //> store argument1+40 argument5
	ldp x0, x1, [x0]                //> load argument0+8
	                                //> load argument0
	ret                             //> return loaded6
	end pairs_and_indexing

	function slots
	paciasp
	sub sp, sp, #1, lsl #12
	stp x29, x30, [sp, #32]
	add x29, sp, #32
	stur x2, [x29, #-8]
	bl first                        //> call first argument0
	mov x29, x29
	ldr x0, [sp, #24]
	bl second                       //> call second argument2
	sub x0, x29, #8
	ldp x29, x30, [sp, #32]
	add sp, sp, #1, lsl #12
	autiasp
	b third                         //> jump third frame-4072
	end slots

	function landing_pad_below_epilogue
	stp x29, x30, [sp, #-48]!
	stp x19, x20, [sp, #16]
	mov x19, x0
	str x1, [sp, #40]
	bl first                        //> call first argument0
	ldp x19, x20, [sp, #16]
	ldp x29, x30, [sp], #48
	retaa                           //> return result0
	bti j
	ldr x8, [sp, #40]
	str x8, [x19]                   //> store argument0 argument1
	brk #1                          //> return result0
	end landing_pad_below_epilogue

	function constants
	mov x8, #0x1234
	movk x8, #0xabcd, lsl #48
	str x8, [x0]                    //> store argument0 0xabcd000000001234
	mov x8, #-1
	movk x8, #0, lsl #16
	str x8, [x0]                    //> store argument0 0xffffffff0000ffff
	mov x8, #0xff00ff00ff00ff00
	str x8, [x0]                    //> store argument0 0xff00ff00ff00ff00
	ldr x0, 1f
	ret                             //> return 0x1122334455667788
1:	.quad 0x1122334455667788
	end constants

	function branches
	cmp x2, #0
	tst x3, #1
	cbz x0, 1f
	mov x2, xzr
	tbz w1, #3, first               //> jump first argument0
	b.ne 1f
	ret                             //> return argument0
1:	str x2, [x0]                    //> store argument0 argument2
	csel x3, xzr, x3, eq
	str x3, [x0]                    //> store argument0 argument3
	adr x9, 2f
	ldrb w8, [x1, #1]               //> load argument1+1
	add x9, x9, x8, lsl #2
	br x9
2:	ret                             //> return argument0
	end branches

	function atomics
	swpal x2, x3, [x0]
	stp x2, x3, [x1]                //> store argument1 argument2
	                                //> store argument1+8 ?
	casal x4, x5, [x0]
	stp x4, x5, [x1]                //> store argument1 ?
	                                //> store argument1+8 argument5
	bl __aarch64_ldadd4_acq_rel
	ret                             //> return ?
	end atomics

	function __aarch64_ldadd4_acq_rel
	ldaddal w0, w0, [x1]
	ret                             //> return ?
	end __aarch64_ldadd4_acq_rel

	function thread_locals
	adrp x0, :tlsdesc:own
	ldr x1, [x0, :tlsdesc_lo12:own]
	add x0, x0, :tlsdesc_lo12:own
	.tlsdesccall own
	blr x1
	mrs x8, tpidr_el0
	str x2, [x8, x0]
	mov x0, x2
	ret                             //> return argument2
	end thread_locals

	function message_by_slot
	sub sp, sp, #16
	str x2, [sp, #8]
	add x0, sp, #8
	adrp x1, selector
	add x1, x1, :lo12:selector
	bl objc_msg_lookup_sender       //> call objc_msg_lookup_sender argument2
	ldr x8, [x0, #32]
	ldr x0, [sp, #8]
	blr x8                          //> call -bark argument2
	adr x1, selector
	b objc_msgSend_stret            //> jump -bark result1
	end message_by_slot

	function outlined
	mov x19, x2
	bl OUTLINED_FUNCTION_0          //> store argument0 argument2
	bl OUTLINED_FUNCTION_1          //> call first argument2
	b OUTLINED_FUNCTION_1           //> jump first argument2
	end outlined

	function OUTLINED_FUNCTION_0
	str x19, [x0]
	ret
	end OUTLINED_FUNCTION_0

	function OUTLINED_FUNCTION_1
	mov x0, x19
	b first
	end OUTLINED_FUNCTION_1

	function erratum
	b 1f                            //> store argument0+8 argument2
2:	ret                             //> return argument0
	end erratum
1:	str x2, [x0, #8]
	b 2b

	function veneers
	bl __slots_veneer               //> call slots argument0
	bl __pairs_and_indexing_veneer  //> call pairs_and_indexing result0
	bl __AArch64BTIThunk_first      //> call first result1
	b only_a_jump                   //> jump only_a_jump result2
	end veneers

	function only_a_jump
	b first                         //> jump first argument0
	end only_a_jump

	function __slots_veneer
	adrp x16, slots
	add x16, x16, :lo12:slots
	br x16                          //> jump slots argument0
	end __slots_veneer

	function __pairs_and_indexing_veneer
	ldr x16, 2f
1:	adr x17, 1b
	add x16, x16, x17
	br x16                          //> jump pairs_and_indexing argument0
	end __pairs_and_indexing_veneer
2:	.quad pairs_and_indexing - 1b

	function __AArch64BTIThunk_first
	bti c
	b first                         //> jump first argument0
	end __AArch64BTIThunk_first
