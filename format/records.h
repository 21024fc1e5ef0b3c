// The records of a trace's tables, which lie outside the ring and are never overwritten.
//
// A record is a varint type, a varint size, and that many bytes. The bytes are the parts listed
// below, in order: a number is a varint, and a "string" is a varint size and its bytes. A reader
// skips a type that it does not know, and whatever follows the parts that it knows.
//
// Strings, modules, frames, stacks, classes and threads are each numbered from 1 in the order of
// their records, and 0 means none. A record is committed before anything that refers to it.
#ifndef ARCTRACE_FORMAT_RECORDS_H
#define ARCTRACE_FORMAT_RECORDS_H

enum trace_record {
    // "text"
    TRACE_RECORD_STRING = 1,
    // load bias, first address, end address, enum trace_module_flag, "path", "build id"
    // A library that is loaded again gets a new record; an address belongs to the newest.
    TRACE_RECORD_MODULE,
    // module, address, function's address or 0, enum trace_frame_flag, "method name or empty"
    // Addresses are less the module's load bias. The name comes from the runtime's class tables.
    TRACE_RECORD_FRAME,
    // the caller's stack, frame
    // Stacks form a tree from the outermost frame. Frame 0 stands for frames that were cut off.
    TRACE_RECORD_STACK,
    // superclass, instance size, enum trace_class_flag, "name", the number of its own ivars, and
    // for each: offset, enum trace_ownership, "name", "type encoding"; then the module that defines
    // it, or 0 if it was made at run time
    TRACE_RECORD_CLASS,
    // the kernel's thread id, "name"
    TRACE_RECORD_THREAD,
    // thread, the stack of the release that killed the object or 0, the stack of a retain made
    // since then or 0, and "an event", encoded as the first of a block whose start_time is 0
    // A copy of an event that shows an error, so that it survives the ring's wrapping: a
    // DEAD_MESSAGE, a FAULT, an AUTORELEASE with no pool, a RETAIN of an object that another thread
    // is deallocating, or a FREE with retains outstanding. The first few of each stack are copied.
    TRACE_RECORD_ERROR,
    // time
    // Starts the snapshot of references that is taken at exit.
    TRACE_RECORD_SNAPSHOT,
    // address, class, count, enum trace_holder_flag, the frame of a block's function or 0, the
    // number of references, and for each: enum trace_reference, place, the target's address
    // A live object that refers to others. Those that refer to none are left out.
    TRACE_RECORD_HOLDER,
    // (nothing)
    // Without it, the snapshot is partial.
    TRACE_RECORD_SNAPSHOT_END,

    // This type and higher ones are for what `arctrace pack` adds.
    TRACE_RECORD_FIRST_PACKED = 64,
};

enum trace_module_flag {
    TRACE_MODULE_PROGRAM = 1 << 0, // the executable
    TRACE_MODULE_RUNTIME = 1 << 1, // the Objective-C runtime, its root classes or Foundation
    TRACE_MODULE_SHIM = 1 << 2,    // the recorder, whose frames no user needs to see
};

enum trace_frame_flag {
    // Not a return address, but the instruction itself: one that a signal interrupted, or the start
    // of a block's function.
    TRACE_FRAME_EXACT = 1 << 0,
};

enum trace_class_flag {
    TRACE_CLASS_HAS_CXX_DESTRUCT = 1 << 0, // its own or inherited
    TRACE_CLASS_BLOCK = 1 << 1,
};

enum trace_ownership {
    TRACE_OWNERSHIP_UNKNOWN, // not an object, or compiled without ARC
    TRACE_OWNERSHIP_STRONG,
    TRACE_OWNERSHIP_WEAK,
    TRACE_OWNERSHIP_UNRETAINED,
};

enum trace_holder_flag {
    TRACE_HOLDER_BYREF = 1 << 0,     // the heap cell of a __block variable: no class, and no events
    TRACE_HOLDER_IN_GLOBAL = 1 << 1, // some word of a module's data holds its address
};

// Beside each: what `place` is. The first three are known to own their target. The others are words
// that hold a live object's address, and may be unretained or weak: only events can tell.
enum trace_reference {
    TRACE_REFERENCE_STRONG_IVAR, // offset
    TRACE_REFERENCE_ASSOCIATION, // key
    TRACE_REFERENCE_ELEMENT,     // index; a member, key or value of an array, set or dictionary
    TRACE_REFERENCE_IVAR,        // offset; compiled without ARC
    TRACE_REFERENCE_CAPTURE,     // offset, in a block; or in a __block cell, which does own it
    TRACE_REFERENCE_BYREF,       // offset; from a block to a __block cell, which it does own
};

#endif
