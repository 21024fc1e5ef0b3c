// libunwind is loaded privately. In the global scope its _Unwind_* functions would come ahead of
// libgcc's, and pthread_exit through a cleanup would crash.
#include "preload/stacks/unwinder.h"

#include "preload/os/compiler.h"
#include "preload/os/message.h"
#include "preload/os/peek.h"
#include "preload/os/rebind.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNW_LOCAL_ONLY
#include <libunwind.h>

#define QUOTED(name) #name
#define SYMBOL(macro) QUOTED(macro)

// libunwind does not show its rules, so they are found by experiment: it steps from registers that
// hold these values, which no real address can have, and a read at such an address gives the
// address with LOADED set. Where the caller's registers came from can then be read off their
// values.
#define FAKE_SP (UINT64_C(1) << 60)
#define FAKE_BP (UINT64_C(2) << 60)
#define FAKE_OTHER (UINT64_C(3) << 60)
#define LOADED (UINT64_C(1) << 63)

static struct {
    __typeof__(unw_init_local2) *init;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_register;
    __typeof__(unw_get_proc_info) *get_function;
    __typeof__(unw_get_accessors) *get_accessors;
    __typeof__(unw_flush_cache) *flush_cache;
    int (*get_context)(unw_context_t *context);
    unw_addr_space_t *address_space;
} libunwind;

// Kept off the stack, which may be small.
static unw_context_t context;
static unw_cursor_t cursor;
static struct peeker peeker;
static THREAD_LOCAL enum { IDLE, WALKING, EXPERIMENTING } activity;

// libunwind's own version tests an address by writing it to a pipe, whose descriptor the program
// may since have closed and reused. A program that uses libunwind itself comes here too, as IDLE.
static int access_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value,
                         int is_write, void *unused) {
    (void)space;
    (void)unused;
    if (is_write) {
        *(unw_word_t *)address = *value;
        return 0;
    }
    if (activity == EXPERIMENTING && address >= FAKE_SP / 2) {
        *value = address | LOADED;
        return 0;
    }
    return peek(activity == IDLE ? &(struct peeker){0} : &peeker, address, value) ? 0 : -UNW_EINVAL;
}

static bool are_one_pipe(const int descriptors[2]) {
    struct stat ends[2];
    return fstat(descriptors[0], &ends[0]) == 0 && fstat(descriptors[1], &ends[1]) == 0 &&
           S_ISFIFO(ends[0].st_mode) && ends[0].st_ino == ends[1].st_ino &&
           fcntl(descriptors[0], F_GETFL) & O_NONBLOCK;
}

// Its first call opens that pipe, in the two lowest free descriptors, which are the program's.
static void initialize_without_pipe(void) {
    int lowest[2] = {open("/", O_PATH | O_CLOEXEC), open("/", O_PATH | O_CLOEXEC)};
    close(lowest[0]);
    close(lowest[1]);
    libunwind.get_accessors(*libunwind.address_space)->access_mem = access_memory;
    if (are_one_pipe(lowest)) {
        close(lowest[0]);
        close(lowest[1]);
    }
}

bool unwinder_start(void) {
    static const struct binding symbols[] = {
        {.name = SYMBOL(unw_init_local2), .original = &libunwind.init},
        {.name = SYMBOL(unw_step), .original = &libunwind.step},
        {.name = SYMBOL(unw_get_reg), .original = &libunwind.get_register},
        {.name = SYMBOL(unw_get_proc_info), .original = &libunwind.get_function},
        {.name = SYMBOL(unw_get_accessors), .original = &libunwind.get_accessors},
        {.name = SYMBOL(unw_flush_cache), .original = &libunwind.flush_cache},
        {.name = SYMBOL(unw_tdep_getcontext), .original = &libunwind.get_context},
        {.name = SYMBOL(unw_local_addr_space), .original = &libunwind.address_space},
    };
    void *library = dlopen("libunwind.so.8", RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        message("not recording: %s (the Debian package is libunwind8)", dlerror());
        return false;
    }
    const char *missing = bindings_resolve(library, symbols, COUNT_OF(symbols));
    if (missing) {
        message("not recording: libunwind.so.8 has no %s", missing);
        return false;
    }
    initialize_without_pipe();
    return true;
}

static unw_word_t register_value(unw_regnum_t number) {
    unw_word_t value = 0;
    libunwind.get_register(&cursor, number, &value);
    return value;
}

// Leaves the cursor at `ip`, and returns the start of its function, or 0 if no tables cover it.
static uintptr_t place_cursor(uintptr_t ip, bool is_exact) {
    greg_t *registers = context.uc_mcontext.gregs;
    for (int i = 0; i < NGREG; i++)
        registers[i] = (greg_t)FAKE_OTHER;
    registers[REG_RSP] = (greg_t)FAKE_SP;
    registers[REG_RBP] = (greg_t)FAKE_BP;
    registers[REG_RIP] = (greg_t)ip;
    unw_proc_info_t function;
    if (libunwind.init(&cursor, &context, is_exact ? UNW_INIT_SIGNAL_FRAME : 0) != 0 ||
        libunwind.get_function(&cursor, &function) != 0)
        return 0;
    // Where it finds nothing, it makes up a function of one byte.
    return function.start_ip == ip && function.end_ip == ip + 1 ? 0 : function.start_ip;
}

static bool is_signal_return(uintptr_t ip) {
    static const uint8_t code[] = {0x48, 0xc7, 0xc0, 0x0f, 0, 0, 0, 0x0f, 0x05}; // rt_sigreturn
    uintptr_t words[2];
    return peek(&peeker, ip, &words[0]) && peek(&peeker, ip + sizeof ip, &words[1]) &&
           memcmp(words, code, sizeof code) == 0;
}

static bool offset_between(uint64_t from, uint64_t to, int32_t *offset) {
    *offset = (int32_t)(to - from);
    return from + (uint64_t)(int64_t)*offset == to;
}

static enum rule_kind step_and_classify(struct unwind_rule *rule) {
    int status = libunwind.step(&cursor);
    if (status <= 0)
        return status == 0 ? RULE_OUTERMOST : RULE_IRREGULAR;
    uint64_t cfa = register_value(UNW_REG_SP);
    uint64_t bp = register_value(UNW_X86_64_RBP);
    if (cfa & LOADED || register_value(UNW_REG_IP) != ((cfa - sizeof cfa) | LOADED))
        return RULE_IRREGULAR;
    if (bp != FAKE_BP && !offset_between(cfa | LOADED, bp, &rule->bp_offset))
        return RULE_IRREGULAR;
    if (offset_between(FAKE_SP, cfa, &rule->cfa_offset))
        return RULE_SP;
    return offset_between(FAKE_BP, cfa, &rule->cfa_offset) && rule->bp_offset ? RULE_BP
                                                                              : RULE_IRREGULAR;
}

static struct unwind_rule find_rule(uintptr_t ip, bool is_exact) {
    // The kernel's return address has tables that begin a byte before it, or none.
    struct unwind_rule rule = {.function = place_cursor(ip, is_exact)};
    if ((!rule.function || ip - rule.function <= 1) && is_signal_return(ip))
        return (struct unwind_rule){.kind = RULE_SIGNAL};
    // A return address at the first byte of a function, with no code before it, was planted at the
    // bottom of a new stack, as makecontext does.
    if (rule.function)
        rule.kind = step_and_classify(&rule);
    else if (!is_exact && place_cursor(ip + 1, false) == ip)
        rule = (struct unwind_rule){.kind = RULE_OUTERMOST, .function = ip};
    else
        rule.kind = RULE_IRREGULAR;
    return rule;
}

struct unwind_rule unwinder_rule_at(uintptr_t ip, bool is_exact) {
    peeker = (struct peeker){.trusted_start = (uintptr_t)&context,
                             .trusted_end = (uintptr_t)(&context + 1)};
    activity = EXPERIMENTING;
    struct unwind_rule rule = find_rule(ip, is_exact);
    activity = IDLE;
    return rule;
}

void unwinder_walk(uintptr_t frame, bool (*visit)(void *context, uintptr_t ip, uintptr_t sp),
                   void *visit_context) {
    // `visit` may ask for a rule, which uses the other cursor.
    static unw_context_t here;
    static unw_cursor_t walker;
    peeker = peeker_for_stack((uintptr_t)__builtin_frame_address(0));
    libunwind.get_context(&here);
    activity = WALKING;
    bool goes_on = libunwind.init(&walker, &here, 0) == 0;
    for (bool has_begun = false; goes_on && libunwind.step(&walker) > 0; activity = WALKING) {
        unw_word_t ip = 0;
        unw_word_t sp = 0;
        libunwind.get_register(&walker, UNW_REG_IP, &ip);
        libunwind.get_register(&walker, UNW_REG_SP, &sp);
        has_begun |= sp > frame;
        goes_on = !has_begun || (ip && visit(visit_context, ip, sp));
    }
    activity = IDLE;
}

void unwinder_forget_code(void) {
    libunwind.flush_cache(*libunwind.address_space, 0, 0);
}
