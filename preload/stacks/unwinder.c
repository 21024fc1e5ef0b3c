// libunwind is loaded privately. In the global scope its _Unwind_* functions would come ahead of
// libgcc's, and pthread_exit through a cleanup would crash.
#include "preload/stacks/unwinder.h"

#include "preload/os/compiler.h"
#include "preload/os/loader.h"
#include "preload/os/memory.h"
#include "preload/os/message.h"
#include "preload/os/peek.h"
#include "preload/os/rebind.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNW_LOCAL_ONLY
#include <libunwind.h>

#define QUOTED(name) #name
#define SYMBOL(macro) QUOTED(macro)

// libunwind does not show its rules, so they are found by experiment. It steps twice from made-up
// registers, each moved by its own amount the second time, and how far the CFA moves tells which
// one it follows. A word that it loads reads as its own address with LOADED set, which tells where
// the caller's registers come from. DWARF expressions load for themselves, so the registers point
// into the middle of a sandbox, at a page that points back there.
#define LOADED (UINT64_C(1) << 63)
enum { SP_MOVE = 8, BP_MOVE = 16, OTHER_MOVE = 32, SANDBOX_BYTES = 2 << 20 };

static uintptr_t sandbox;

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
static uintptr_t sought_ip; // whose tables libunwind is about to look for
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
    if (activity == EXPERIMENTING && address - (uintptr_t)&context >= sizeof context) {
        *value = address | LOADED;
        return 0;
    }
    return peek(activity == IDLE ? &(struct peeker){0} : &peeker, address, value) ? 0 : -UNW_EINVAL;
}

// libunwind blocks signals around each lookup, which the recorder's lock has done already. Those
// system calls would be most of the cost of a short run.
static int mask_signals_if_idle(int how, const sigset_t *mask, sigset_t *previous) {
    return activity == IDLE ? sigprocmask(how, mask, previous) : 0;
}

// libunwind looks for tables by going through the loader's list. It is shown only the module that
// it wants, which needs no lock.
static int visit_sought_module(int (*visit)(struct dl_phdr_info *, size_t, void *), void *data) {
    if (activity == IDLE)
        return dl_iterate_phdr(visit, data);
    struct dl_phdr_info module;
    return loader_module_at(sought_ip, &module) ? visit(&module, sizeof module, data) : 0;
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
    uintptr_t *pages = pages_map(SANDBOX_BYTES);
    if (!pages) {
        message("not recording: out of memory");
        return false;
    }
    uintptr_t *middle_page = pages + SANDBOX_BYTES / 2 / sizeof *pages;
    sandbox = (uintptr_t)middle_page + PAGE_BYTES / 2;
    for (size_t i = 0; i < PAGE_BYTES / sizeof *pages; i++)
        middle_page[i] = sandbox;
    import_replace((const void *)libunwind.step, "sigprocmask", (void *)mask_signals_if_idle);
    import_replace((const void *)libunwind.step, "dl_iterate_phdr", (void *)visit_sought_module);
    initialize_without_pipe();
    return true;
}

static unw_word_t register_value(unw_regnum_t number) {
    unw_word_t value = 0;
    libunwind.get_register(&cursor, number, &value);
    return value;
}

static int step(unw_cursor_t *from) {
    unw_word_t ip = 0;
    libunwind.get_register(from, UNW_REG_IP, &ip);
    sought_ip = ip;
    return libunwind.step(from);
}

static bool place_cursor(uintptr_t ip, bool is_exact, bool moves_registers) {
    greg_t *registers = context.uc_mcontext.gregs;
    for (int i = 0; i < NGREG; i++)
        registers[i] = (greg_t)sandbox + (moves_registers ? OTHER_MOVE : 0);
    registers[REG_RSP] = (greg_t)sandbox + (moves_registers ? SP_MOVE : 0);
    registers[REG_RBP] = (greg_t)sandbox + (moves_registers ? BP_MOVE : 0);
    registers[REG_RIP] = (greg_t)ip;
    return libunwind.init(&cursor, &context, is_exact ? UNW_INIT_SIGNAL_FRAME : 0) == 0;
}

// Its first address, or 0 if no tables cover `ip`.
static uintptr_t function_at(uintptr_t ip, bool is_exact) {
    unw_proc_info_t function;
    sought_ip = ip;
    if (!place_cursor(ip, is_exact, false) || libunwind.get_function(&cursor, &function) != 0)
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

static enum rule_kind classify_by_experiment(uintptr_t ip, struct unwind_rule *rule) {
    int status = place_cursor(ip, false, false) ? step(&cursor) : -1;
    if (status <= 0)
        return status == 0 ? RULE_OUTERMOST : RULE_IRREGULAR;
    uint64_t first_cfa = register_value(UNW_REG_SP);
    if (!offset_between(sandbox, first_cfa, &rule->cfa_offset) || !place_cursor(ip, false, true) ||
        step(&cursor) <= 0)
        return RULE_IRREGULAR;

    uint64_t cfa = register_value(UNW_REG_SP);
    uint64_t bp = register_value(UNW_X86_64_RBP);
    if (register_value(UNW_REG_IP) != ((cfa - sizeof cfa) | LOADED) ||
        (bp != sandbox + BP_MOVE && !offset_between(cfa | LOADED, bp, &rule->bp_offset)))
        return RULE_IRREGULAR;
    if (cfa - first_cfa == SP_MOVE)
        return RULE_SP;
    return cfa - first_cfa == BP_MOVE && rule->bp_offset ? RULE_BP : RULE_IRREGULAR;
}

static struct unwind_rule find_rule(uintptr_t ip, bool is_exact) {
    struct unwind_rule rule = {.kind = RULE_IRREGULAR, .function = function_at(ip, is_exact)};
    // The kernel's return address has tables that begin a byte before it, or none.
    if ((!rule.function || ip - rule.function <= 1) && is_signal_return(ip))
        return (struct unwind_rule){.kind = RULE_SIGNAL};
    // Between two calls the tables may compute with any register, so that no value is safe to try.
    if (is_exact)
        rule.kind = rule.function ? RULE_INTERRUPTED : RULE_IRREGULAR;
    else if (rule.function)
        rule.kind = classify_by_experiment(ip, &rule);
    // A return address at the first byte of a function, with no code before it, was planted at the
    // bottom of a new stack, as makecontext does.
    else if (function_at(ip + 1, false) == ip)
        rule = (struct unwind_rule){.kind = RULE_OUTERMOST, .function = ip};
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

bool unwinder_step_interrupted(const void *signal_context, struct registers *caller) {
    peeker = peeker_for_stack((uintptr_t)signal_context);
    activity = WALKING;
    bool has_caller =
        libunwind.init(&cursor, (unw_context_t *)signal_context, UNW_INIT_SIGNAL_FRAME) == 0 &&
        step(&cursor) > 0;
    if (has_caller)
        *caller = (struct registers){register_value(UNW_REG_IP), register_value(UNW_REG_SP),
                                     register_value(UNW_X86_64_RBP)};
    activity = IDLE;
    return has_caller;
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
    for (bool has_begun = false; goes_on && step(&walker) > 0; activity = WALKING) {
        unw_word_t ip = 0;
        unw_word_t sp = 0;
        libunwind.get_register(&walker, UNW_REG_IP, &ip);
        libunwind.get_register(&walker, UNW_REG_SP, &sp);
        has_begun |= sp > frame;
        goes_on = !has_begun || (ip && visit(visit_context, ip, sp));
    }
    activity = IDLE;
}

size_t unwinder_read_frames(const void *ucontext, bool is_interrupted, struct unwound_frame *frames,
                            size_t capacity) {
    static const unw_regnum_t saved[SAVED_REGISTERS] = {UNW_X86_64_RBX, UNW_X86_64_RBP,
                                                        UNW_X86_64_R12, UNW_X86_64_R13,
                                                        UNW_X86_64_R14, UNW_X86_64_R15};
    peeker = (struct peeker){0};
    activity = WALKING;
    size_t count = 0;
    bool goes_on = libunwind.init(&cursor, (unw_context_t *)ucontext,
                                  is_interrupted ? UNW_INIT_SIGNAL_FRAME : 0) == 0;
    for (; goes_on && count < capacity; count++) {
        frames[count].ip = register_value(UNW_REG_IP);
        frames[count].sp = register_value(UNW_REG_SP);
        for (size_t i = 0; i < SAVED_REGISTERS; i++)
            frames[count].saved[i] = register_value(saved[i]);
        goes_on = step(&cursor) > 0 && register_value(UNW_REG_IP);
    }
    activity = IDLE;
    return count;
}

void unwinder_forget_code(void) {
    libunwind.flush_cache(*libunwind.address_space, 0, 0);
}
