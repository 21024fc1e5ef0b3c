// The seam through which a tool watches arcrt's memory management.
//
// The runtime knows nothing of traces. With no observer installed, each stage pays one test of a
// pointer. This header stands alone, so that a tool can be built without the runtime and find
// arcrt_observe() with dlsym.
//
// Callbacks run on the thread that does the work, perhaps in a signal handler or under a lock of
// the runtime. They may call the read-only introspection functions (class_getName, sel_getName,
// class_copyIvarList and their like) and the functions of struct arcrt_inspector, but must not
// send messages. Values that are never counted (tagged pointers, classes, constants, stack and
// global blocks) are never an event's `object`.
#ifndef ARCRT_OBSERVER_H
#define ARCRT_OBSERVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ARCRT_OBSERVER_VERSION 4

// Beside each stage: the members of struct arcrt_event that it sets besides `object`, `cls` and
// `count`. Other members hold anything.
enum arcrt_stage {
    ARCRT_ALLOC,          // size; value: a heap block's function, else NULL
    ARCRT_RETAIN,         //
    ARCRT_RELEASE,        //
    ARCRT_AUTORELEASE,    // detail: 1 if no pool is in place, else 0
    ARCRT_RETURN_HANDOFF, // the caller takes over the reference, and no pool sees it
    ARCRT_STRONG_STORE,   // variable, value: stored with no retain (a copy, or an uncounted value)
    ARCRT_POOL_PUSH,      // value: the token
    ARCRT_POOL_POP,       // value: the token, or NULL at thread exit; comes before the releases
    ARCRT_POOL_DRAINED,   // the pop is over
    ARCRT_WEAK_STORE,     // variable, old_value, value, detail: enum arcrt_weak_store, source
    ARCRT_WEAK_LOAD,      // variable, value; follows the ARCRT_RETAIN of a load that succeeds
    ARCRT_WEAK_CLEAR,     // variable
    ARCRT_ASSOCIATE,      // host, key, old_value, value, detail: the policy; follows value's retain
    ARCRT_DEALLOC,        // method_class; once for each -dealloc that runs, [super dealloc] too
    ARCRT_CXX_DESTRUCT,   // method_class; once for each class that has one
    ARCRT_REMOVE_ASSOCIATIONS,
    ARCRT_CLEAR_DEALLOCATING,
    ARCRT_FREE,              // size
    ARCRT_SIDE_TABLE_SPILL,  // size: the counts moved; follows the ARCRT_RETAIN
    ARCRT_SIDE_TABLE_BORROW, // size: the counts moved; follows the ARCRT_RELEASE

    // Faults. Each is reported before the runtime acts on it as it would unobserved.
    ARCRT_DEAD_MESSAGE,        // selector; cls: what the zombie was. Also for retain and the like
    ARCRT_RELEASE_WHILE_DYING, // a release of a deallocating object whose count is 0
    ARCRT_WEAK_TO_DYING,       // variable
    ARCRT_WEAK_OVERWRITTEN,    // variable, value: what it was found to hold
    ARCRT_BAD_POOL_POP,        // value: the token
};

enum arcrt_weak_store {
    ARCRT_WEAK_ASSIGN,
    ARCRT_WEAK_INIT,
    ARCRT_WEAK_DESTROY,
    ARCRT_WEAK_COPY, // from `source`; no retain, load or release is reported with it
    ARCRT_WEAK_MOVE, // likewise, and `source` is no longer registered
};

struct arcrt_event {
    enum arcrt_stage stage;
    unsigned detail;
    const void *object; // where a stage has a `value`: that value if it is counted, else NULL
    const void *cls;    // the object's class
    size_t count;       // afterwards; 0 once deallocating, plus any retains made since
    size_t size;
    const void *variable;
    const void *source;
    const void *value;
    const void *old_value;
    const void *host;
    const void *key;
    const void *method_class;
    const char *selector;
};

// Why the runtime is about to retain or release.
enum arcrt_cause {
    ARCRT_FOR_VARIABLE,    // objc_storeStrong or a property setter; `place` is the variable
    ARCRT_FOR_POOL,        // a pool is draining
    ARCRT_FOR_ASSOCIATION, // `place` is the host

    // Only for count_stack_block().
    ARCRT_FOR_MESSAGE, // -retain, -release or -autorelease
    ARCRT_FOR_CALL,    // objc_retain and its like
};

struct arcrt_observer {
    unsigned version;

    // Every report with an `object` is made between enter(object) and leave(object), together with
    // the change or the reading of the count that it describes. An observer that excludes other
    // threads in between sees each object's events in their true order. enter() is called with no
    // side-table lock held, and may be given a dead object's address. Pairs never nest, may hold
    // any number of reports, and hold no code of the program.
    void (*enter)(const void *object);
    void (*report)(const struct arcrt_event *event);
    void (*leave)(const void *object);

    // The next retain or release of `object` on this thread has this cause. It is told apart from
    // the report because an overridden -retain or -release may come in between, or swallow it.
    void (*announce)(const void *object, enum arcrt_cause cause, const void *place);

    // If not NULL, a dead object becomes a zombie and is handed over, after ARCRT_FREE and outside
    // enter and leave. The observer gives it to the inspector's free_zombie() when it likes. A
    // message to a zombie is then reported and gives zero: to abort is the observer's choice.
    void (*keep_zombie)(void *object, const void *cls, size_t size);

    // If not NULL and true, the program goes on after ARCRT_WEAK_TO_DYING (nil is stored) or
    // ARCRT_BAD_POOL_POP (nothing is popped), where it would abort.
    bool (*survives_faults)(void);

    // Since version 3, and may be NULL. A block on a stack is retained, or else released or
    // autoreleased, none of which does anything to it. It is called outside enter and leave.
    void (*count_stack_block)(const void *block, bool is_retain, enum arcrt_cause cause,
                              const void *place);
};

enum arcrt_ownership {
    ARCRT_OWNERSHIP_UNKNOWN, // not an object, or compiled without ARC
    ARCRT_OWNERSHIP_STRONG,
    ARCRT_OWNERSHIP_WEAK,
    ARCRT_OWNERSHIP_UNRETAINED,
};

typedef void arcrt_association_visitor(void *context, const void *key, const void *value);
typedef void arcrt_host_visitor(const void *host, const void *key, const void *value);

// What a tool cannot learn through <objc/runtime.h>. None of these reports or sends a message.
struct arcrt_inspector {
    bool packed_isa; // false under OBJC_DISABLE_NONPOINTER_ISA
    void (*free_zombie)(void *object);
    size_t (*count)(const void *object); // of a live object or heap block
    enum arcrt_ownership (*ivar_ownership)(const void *ivar);
    void (*visit_retained_associations)(const void *host, arcrt_association_visitor *visit,
                                        void *context);
    bool (*is_heap_block)(const void *object);
    size_t (*byref_count)(const void *byref); // of a __block variable that has moved to the heap

    // Since version 2.
    uintptr_t class_mask; // the bits of an object's first word that point to its class
    // These take no lock, so no other thread may be running.
    void (*visit_all_retained_associations)(arcrt_host_visitor *visit);
    // The objects in the pools of the thread whose pthread_self() this is.
    void (*visit_pooled)(uintptr_t thread, void (*visit)(const void *object));

    // Since version 4. The memory in which that thread's pools lie.
    void (*visit_pool_pages)(uintptr_t thread, void (*visit)(const void *start, size_t size));
};

// Installs `observer` for the life of the process. It may be called before any class is loaded.
// Returns NULL if the version is unknown or there is an observer already.
const struct arcrt_inspector *arcrt_observe(const struct arcrt_observer *observer);

#ifdef __cplusplus
}
#endif

#endif
