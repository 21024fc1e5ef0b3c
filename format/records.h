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
    // it, or 0 if it was made at run time; then the frame at the start of its own -dealloc, or 0
    TRACE_RECORD_CLASS,
    // the kernel's thread id, "name"
    TRACE_RECORD_THREAD,
    // thread, the stack of the release that killed the object or 0, the stack of a retain made
    // since then or 0, and "an event", encoded as the first of a block whose start_time is 0
    // A copy of an event that shows an error, so that it survives the ring's wrapping: a
    // DEAD_MESSAGE, a FAULT, an AUTORELEASE with no pool, a RETAIN of an object that another thread
    // is deallocating, or a FREE with retains outstanding. The first few of each stack are copied.
    TRACE_RECORD_ERROR,
    // time; then the time by which memory had been fixed, enum trace_snapshot_reason, the thread,
    // its stack, the signal or 0, the address at which that faulted
    // Starts a snapshot: who refers to whom at one moment between the two times. A trace may hold
    // several. If the record has only the first time, it was taken at exit and lists no roots.
    TRACE_RECORD_SNAPSHOT,
    // address, class, count, enum trace_holder_flag, the frame of a block's function or 0, the
    // number of references, and for each: enum trace_reference, place, the target's address; then
    // its size, and the stack at which it was made or 0
    // A live object, or other memory that a reference leads to. A snapshot with no roots leaves out
    // the objects that refer to none.
    TRACE_RECORD_HOLDER,
    // enum trace_snapshot_flag
    // Without it, the snapshot is partial.
    TRACE_RECORD_SNAPSHOT_END,
    // the kernel's id of the thread that they belong to or 0, the number of references, and each as
    // for a holder
    // References from memory that lives whatever else does. Every running thread has such a record.
    TRACE_RECORD_ROOTS,
    // the number of names, and for each: enum name_role, "glob", "removal or empty"
    // What the names of the program's Foundation mean; see foundation_names.h. It comes before any
    // event, and only the first counts.
    TRACE_RECORD_NAMES,

    // This type and higher ones are for what `arctrace pack` adds.
    TRACE_RECORD_FIRST_PACKED = 64,
};

enum trace_module_flag {
    TRACE_MODULE_PROGRAM = 1 << 0, // the executable
    TRACE_MODULE_RUNTIME = 1 << 1, // the Objective-C runtime, its root classes or Foundation
    TRACE_MODULE_SHIM = 1 << 2,    // the recorder, whose frames no user needs to see
    // Each module with TRACE_MODULE_RUNTIME has one of these three, unless the trace is older.
    TRACE_MODULE_CORE = 1 << 3,       // the runtime itself
    TRACE_MODULE_ROOT_CLASS = 1 << 4, // only what a program needs where there is no Foundation
    TRACE_MODULE_FOUNDATION = 1 << 5, // a root class, and a library of classes built on it
};

enum trace_frame_flag {
    // Not a return address, but the instruction itself: one that a signal interrupted, or the start
    // of a block's function.
    TRACE_FRAME_EXACT = 1 << 0,
};

enum trace_class_flag {
    TRACE_CLASS_HAS_CXX_DESTRUCT = 1 << 0, // its own or inherited
    TRACE_CLASS_BLOCK = 1 << 1,
    TRACE_CLASS_OVERRIDES_RELEASE = 1 << 2, // so a release that is sent to it may make no event
};

enum trace_ownership {
    TRACE_OWNERSHIP_UNKNOWN, // not an object, or compiled without ARC
    TRACE_OWNERSHIP_STRONG,
    TRACE_OWNERSHIP_WEAK,
    TRACE_OWNERSHIP_UNRETAINED,
};

enum trace_snapshot_reason {
    TRACE_SNAPSHOT_AT_EXIT,
    TRACE_SNAPSHOT_AT_SIGNAL,  // that ends the program
    TRACE_SNAPSHOT_AT_FAULT,   // that the recorder or the runtime caught
    TRACE_SNAPSHOT_BY_PROGRAM, // arctrace_snapshot()
    TRACE_SNAPSHOT_BY_REQUEST, // `arctrace snapshot`
};

enum trace_snapshot_flag {
    TRACE_SNAPSHOT_HAS_ROOTS = 1 << 0,
    // Some of the heap could not be told apart into blocks, and counts as one root, free or not.
    TRACE_SNAPSHOT_HEAP_UNKNOWN = 1 << 1,
    TRACE_SNAPSHOT_HAS_EXPECTED = 1 << 2, // some holder has TRACE_HOLDER_EXPECTED_FREED
};

enum trace_holder_flag {
    TRACE_HOLDER_BYREF = 1 << 0,     // the heap cell of a __block variable: no class, and no events
    TRACE_HOLDER_IN_GLOBAL = 1 << 1, // with no roots: some word of a module's data has its address
    TRACE_HOLDER_MEMORY = 1 << 2,    // a block from malloc that is no object
    // More references of a holder that has a record of its own. If it has none, it lives for good,
    // as a class does.
    TRACE_HOLDER_CONTINUED = 1 << 3,
    TRACE_HOLDER_DYING = 1 << 4,
    TRACE_HOLDER_DEAD = 1 << 5,           // a zombie that the fault or the signal has to do with
    TRACE_HOLDER_EXPECTED_FREED = 1 << 6, // it was given to arctrace_expect_freed()
    TRACE_HOLDER_POOL = 1 << 7,           // an autorelease pool, open or waiting to be used again
    // A library's record of something to call back: until it is cancelled, or once.
    TRACE_HOLDER_REGISTRATION = 1 << 8,
    TRACE_HOLDER_ONE_SHOT = 1 << 9,
    // It outlived its -dealloc, or was autoreleased while pools were disabled.
    TRACE_HOLDER_KEPT = 1 << 15,
};

// Beside each: what `place` is. Those marked "owns" are known to own their target. The others are
// words that hold an address, and may be unretained, weak or stale: only counts and events can
// tell.
enum trace_reference {
    TRACE_REFERENCE_STRONG_IVAR, // offset; owns
    TRACE_REFERENCE_ASSOCIATION, // key; owns
    TRACE_REFERENCE_ELEMENT,     // index; owns. A member, key or value of a known collection
    TRACE_REFERENCE_IVAR,        // offset; compiled without ARC
    TRACE_REFERENCE_CAPTURE,     // offset, in a block; or in a __block cell, which does own it
    TRACE_REFERENCE_BYREF,       // offset; owns. From a block to a __block cell
    TRACE_REFERENCE_UNRETAINED,  // offset; an __unsafe_unretained ivar
    TRACE_REFERENCE_WORD,        // offset; any other word of a holder
    TRACE_REFERENCE_POOLED,      // nothing; owns. An entry of an autorelease pool

    // From roots.
    TRACE_REFERENCE_GLOBAL,       // address
    TRACE_REFERENCE_THREAD_LOCAL, // the module, shifted left by 32, and the offset; or 0 for a key
    TRACE_REFERENCE_STACK,        // the stack whose innermost frame has the word, or 0 if unknown
    TRACE_REFERENCE_MAPPING,      // address; in memory that is not known to come from malloc

    TRACE_REFERENCE_LIMIT,
};

#endif
