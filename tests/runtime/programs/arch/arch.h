// What the runtime's test programs need of a processor. Each folder beside this file supplies:
//
// calls.h
//   RETURNS_FOUR_REALS_IN_REGISTERS
//                                whether a structure of four doubles comes back in registers
//   CALL_AND_CLAIM(claim)        the body of a naked `id f(id object, id (*getter)(id))`, which
//                                calls the getter and claims its result as compiled code does
//   wide_vector, has_wide_vectors(), USES_WIDE_VECTORS
//                                the widest argument that goes in a register, whether this machine
//                                has such registers, and the attribute of a function that uses them
// stepping.h
//   begin_stepping(is_first)     from now on, SIGTRAP is raised at each step of the runtime.
//                                `is_first` is false if this repeats the last run, to go further
//   steps_taken()                for the handler: how many steps this signal stands for
//   stop_stepping_in(context)    for the handler: no more signals come
//   end_stepping()
#if defined(__x86_64__)
#include "x86_64/calls.h"
#include "x86_64/stepping.h"
#elif defined(__aarch64__)
#include "aarch64/calls.h"
#include "aarch64/stepping.h"
#endif
