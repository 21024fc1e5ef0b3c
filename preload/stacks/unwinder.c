// libunwind is loaded privately. In the global scope its _Unwind_* functions would come ahead of
// libgcc's, and pthread_exit through a cleanup would crash.
#include "preload/stacks/unwinder.h"

#include "preload/arch/unwinding.h"
#include "preload/os/loader.h"
#include "preload/os/memory.h"
#include "preload/os/message.h"
#include "preload/os/peek.h"
#include "preload/os/rebind.h"
#include "preload/support/lock_order.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define QUOTED(name) #name
#define SYMBOL(macro) QUOTED(macro)

// libunwind does not show its rules, so they are found by experiment:
//   1. It steps once from made-up registers, and again with each register moved by its own amount.
//      How far the CFA moves tells which register it follows.
//   2. A word that it loads reads as its own address with LOADED set. So the caller's registers
//      show where on the stack they were saved.
// DWARF expressions load words without asking, so the made-up registers point into the middle of a
// dummy stack, at a page whose every word points back there.
#define LOADED (UINT64_C(1) << 63)
enum { SP_MOVE = 8, FP_MOVE = 16, OTHER_MOVE = 32, DUMMY_STACK_BYTES = 2 << 20 };

static uintptr_t dummy_stack;

static struct {
    __typeof__(unw_init_local2) *init;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_register;
    __typeof__(unw_set_reg) *set_register;
    __typeof__(unw_get_proc_info) *get_function;
    __typeof__(unw_get_accessors) *get_accessors;
    __typeof__(unw_flush_cache) *flush_cache;
    unw_addr_space_t *address_space;
} libunwind;

// Kept off the stack, which may be small.
static ucontext_t context;
static unw_cursor_t cursor;
static struct peeker peeker;
static uintptr_t sought_ip;                // whose tables libunwind is about to look for
static struct address_range sought_tables; // the segment that it found them in
static THREAD_LOCAL enum { IDLE, WALKING, EXPERIMENTING } activity;

// libunwind reads and writes memory through this. Its own version tests an address by writing it to
// a pipe, whose descriptor the program may since have closed and reused. A program that uses
// libunwind itself comes here too, as IDLE.
static int access_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value,
                         int is_write, void *unused) {
    (void)space;
    (void)unused;
    if (is_write) {
        if (activity == IDLE) // see step()
            *(unw_word_t *)address = *value;
        return 0;
    }
    if (activity == IDLE)
        return peek(&(struct peeker){0}, address, value) ? 0 : -UNW_EINVAL;
    if (address >= sought_tables.start && address < sought_tables.end) {
        *value = arch_table_word(address, *(const unw_word_t *)address);
        return 0;
    }
    if (activity == EXPERIMENTING && address - (uintptr_t)&context >= sizeof context) {
        *value = address | LOADED;
        return 0;
    }
    return peek(&peeker, address, value) ? 0 : -UNW_EINVAL;
}

// The loaded segment that has the index of a module's unwind tables, and so the tables too.
static struct address_range find_tables(const struct dl_phdr_info *module) {
    const ElfW(Phdr) *end = module->dlpi_phdr + module->dlpi_phnum;
    const ElfW(Phdr) *index = module->dlpi_phdr;
    while (index < end && index->p_type != PT_GNU_EH_FRAME)
        index++;
    for (const ElfW(Phdr) *segment = module->dlpi_phdr; index < end && segment < end; segment++) {
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && index->p_vaddr - segment->p_vaddr < segment->p_memsz)
            return (struct address_range){start, start + segment->p_memsz};
    }
    return (struct address_range){0, 0};
}

// Its tables stay mapped, since the code at `ip` is on this thread's stack.
static void seek_tables_of(uintptr_t ip) {
    struct dl_phdr_info module;
    sought_ip = ip;
    if (ARCH_UNWIND_ASKS_FOR_ALL)
        sought_tables =
            loader_module_at(ip, &module) ? find_tables(&module) : (struct address_range){0, 0};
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

// libunwind's first call opens a pipe (see access_memory()) in the two lowest free descriptors,
// which the program may count on getting. So they are found beforehand, and closed again.
static void initialize_without_pipe(void) {
    int lowest[2] = {open("/", O_PATH | O_CLOEXEC), open("/", O_PATH | O_CLOEXEC)};
    close(lowest[0]);
    close(lowest[1]);
    unw_accessors_t *accessors = libunwind.get_accessors(*libunwind.address_space);
    accessors->access_mem = access_memory;
    arch_adapt_libunwind(accessors, unwinder_forget_code);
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
        {.name = SYMBOL(unw_set_reg), .original = &libunwind.set_register},
        {.name = SYMBOL(unw_get_proc_info), .original = &libunwind.get_function},
        {.name = SYMBOL(unw_get_accessors), .original = &libunwind.get_accessors},
        {.name = SYMBOL(unw_flush_cache), .original = &libunwind.flush_cache},
        {.name = SYMBOL(unw_local_addr_space), .original = &libunwind.address_space},
    };
    void *library = dlopen(ARCH_UNWIND_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        message("not recording: %s (the Debian package is libunwind8)", dlerror());
        return false;
    }
    const char *missing = bindings_resolve(library, symbols, COUNT_OF(symbols));
    if (missing) {
        message("not recording: " ARCH_UNWIND_LIBRARY " has no %s", missing);
        return false;
    }
    uintptr_t *pages = pages_map(DUMMY_STACK_BYTES);
    if (!pages) {
        message("not recording: out of memory");
        return false;
    }
    uintptr_t *middle_page = pages + DUMMY_STACK_BYTES / 2 / sizeof *pages;
    dummy_stack = (uintptr_t)middle_page + MIN_PAGE_BYTES / 2;
    for (size_t i = 0; i < MIN_PAGE_BYTES / sizeof *pages; i++)
        middle_page[i] = dummy_stack;
    import_replace((const void *)libunwind.step, "sigprocmask", (void *)mask_signals_if_idle);
    import_replace((const void *)libunwind.step, "dl_iterate_phdr", (void *)visit_sought_module);
    initialize_without_pipe();
    return true;
}

static unw_word_t register_of(unw_cursor_t *frame, unw_regnum_t number) {
    unw_word_t value = 0;
    libunwind.get_register(frame, number, &value);
    return value;
}

static unw_word_t register_value(unw_regnum_t number) {
    return register_of(&cursor, number);
}

static int step_unchecked(unw_cursor_t *from) {
    seek_tables_of(register_of(from, UNW_REG_IP));
    return libunwind.step(from);
}

// False if there is no caller to be found.
static bool step(unw_cursor_t *from) {
    unw_word_t callee_ip = register_of(from, UNW_REG_IP);
    unw_word_t callee_sp = register_of(from, UNW_REG_SP);
    if (step_unchecked(from) <= 0)
        return false;
    // This changes only the cursor. It would also store the bare address over the signed one in the
    // program's stack, but access_memory() lets no write through.
    unw_word_t ip = register_of(from, UNW_REG_IP);
    if (arch_code_address(ip) != ip)
        libunwind.set_register(from, UNW_REG_IP, arch_code_address(ip));
    // With no tables for a function, libunwind may take the link register for its return address.
    // If the function has made a call, that leads back to the same frame.
    return ip && (arch_code_address(ip) != callee_ip || register_of(from, UNW_REG_SP) != callee_sp);
}

static bool start_cursor(unw_cursor_t *started, ucontext_t *from, bool is_exact) {
    return libunwind.init(started, (unw_context_t *)from, is_exact ? UNW_INIT_SIGNAL_FRAME : 0) ==
           0;
}

// From a copy, since step() may change a register, and the original is the program's.
static bool start_at_copy(const ucontext_t *original, bool is_exact) {
    memcpy(arch_registers(&context), arch_registers(original),
           ARCH_GENERAL_REGISTERS * sizeof(uintptr_t));
    *arch_sp(&context) = *arch_sp(original);
    *arch_ip(&context) = *arch_ip(original);
    return start_cursor(&cursor, &context, is_exact);
}

static bool place_cursor(uintptr_t ip, bool is_exact, bool moves_registers) {
    for (int i = 0; i < ARCH_GENERAL_REGISTERS; i++)
        arch_registers(&context)[i] = dummy_stack + (moves_registers ? OTHER_MOVE : 0);
    *arch_sp(&context) = dummy_stack + (moves_registers ? SP_MOVE : 0);
    *arch_frame_pointer(&context) = dummy_stack + (moves_registers ? FP_MOVE : 0);
    *arch_ip(&context) = ip;
    return start_cursor(&cursor, &context, is_exact);
}

// Its first address, or 0 if no tables cover `ip`.
static uintptr_t function_at(uintptr_t ip, bool is_exact) {
    unw_proc_info_t function;
    seek_tables_of(ip);
    if (!place_cursor(ip, is_exact, false) || libunwind.get_function(&cursor, &function) != 0)
        return 0;
    // Where it finds nothing, it makes up a function of one byte.
    return function.start_ip == ip && function.end_ip == ip + 1 ? 0 : function.start_ip;
}

static bool is_signal_return(uintptr_t ip) {
    uintptr_t code[2];
    return peek(&peeker, ip, &code[0]) && peek(&peeker, ip + sizeof ip, &code[1]) &&
           arch_is_signal_return(code);
}

static bool offset_between(uint64_t from, uint64_t to, int32_t *offset) {
    *offset = (int32_t)(to - from);
    return from + (uint64_t)(int64_t)*offset == to;
}

static enum rule_kind classify_by_experiment(uintptr_t ip, struct unwind_rule *rule) {
    int status = place_cursor(ip, false, false) ? step_unchecked(&cursor) : -1;
    if (status <= 0)
        return status == 0 ? RULE_OUTERMOST : RULE_IRREGULAR;
    uint64_t first_cfa = register_value(UNW_REG_SP);
    if (!offset_between(dummy_stack, first_cfa, &rule->cfa_offset) ||
        !place_cursor(ip, false, true) || step_unchecked(&cursor) <= 0)
        return RULE_IRREGULAR;

    uint64_t cfa = register_value(UNW_REG_SP);
    uint64_t fp = register_value(ARCH_UNWIND_FRAME_POINTER);
    if (!offset_between(cfa | LOADED, register_value(UNW_REG_IP), &rule->return_offset) ||
        rule->return_offset >= 0 ||
        (fp != dummy_stack + FP_MOVE && !offset_between(cfa | LOADED, fp, &rule->fp_offset)))
        return RULE_IRREGULAR;
    if (cfa - first_cfa == SP_MOVE)
        return RULE_SP;
    return cfa - first_cfa == FP_MOVE && rule->fp_offset ? RULE_FP : RULE_IRREGULAR;
}

static struct unwind_rule find_rule(uintptr_t ip, bool is_exact) {
    struct unwind_rule rule = {.kind = RULE_IRREGULAR, .function = function_at(ip, is_exact)};
    // The kernel's return address has tables that begin an instruction before it, or none.
    if ((!rule.function || ip - rule.function <= ARCH_SHORTEST_INSTRUCTION) && is_signal_return(ip))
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
    ASSERT_LOCKED(LOCK_RECORDER);
    peeker = (struct peeker){.trusted_start = (uintptr_t)&context,
                             .trusted_end = (uintptr_t)(&context + 1)};
    activity = EXPERIMENTING;
    struct unwind_rule rule = find_rule(ip, is_exact);
    activity = IDLE;
    return rule;
}

bool unwinder_step_interrupted(const void *signal_context, struct registers *caller) {
    ASSERT_LOCKED(LOCK_RECORDER);
    peeker = peeker_for_stack((uintptr_t)signal_context);
    activity = WALKING;
    bool has_caller = start_at_copy(signal_context, true) && step(&cursor);
    if (has_caller)
        *caller = (struct registers){register_value(UNW_REG_IP), register_value(UNW_REG_SP),
                                     register_value(ARCH_UNWIND_FRAME_POINTER)};
    activity = IDLE;
    return has_caller;
}

void unwinder_walk(uintptr_t frame_record, bool (*visit)(void *context, uintptr_t ip, uintptr_t sp),
                   void *visit_context) {
    ASSERT_LOCKED(LOCK_RECORDER);
    // `visit` may ask for a rule, which uses the other cursor.
    static ucontext_t here;
    static unw_cursor_t walker;
    peeker = peeker_for_stack((uintptr_t)__builtin_frame_address(0));
    arch_capture_context(&here);
    activity = WALKING;
    bool goes_on = start_cursor(&walker, &here, true);
    for (bool has_begun = false; goes_on && step(&walker); activity = WALKING) {
        unw_word_t sp = register_of(&walker, UNW_REG_SP);
        has_begun |= sp > frame_record;
        goes_on = !has_begun || visit(visit_context, register_of(&walker, UNW_REG_IP), sp);
    }
    activity = IDLE;
}

size_t unwinder_read_frames(const void *ucontext, bool is_interrupted, struct unwound_frame *frames,
                            size_t capacity) {
    ASSERT_LOCKED(LOCK_RECORDER);
    static const unw_regnum_t saved[ARCH_SAVED_REGISTERS] = {ARCH_UNWIND_SAVED};
    peeker = (struct peeker){0};
    activity = WALKING;
    size_t count = 0;
    for (bool goes_on = start_at_copy(ucontext, is_interrupted); goes_on && count < capacity;
         count++) {
        frames[count].ip = register_value(UNW_REG_IP);
        frames[count].sp = register_value(UNW_REG_SP);
        for (size_t i = 0; i < ARCH_SAVED_REGISTERS; i++)
            frames[count].saved[i] = register_value(saved[i]);
        goes_on = step(&cursor);
    }
    activity = IDLE;
    return count;
}

void unwinder_forget_code(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    libunwind.flush_cache(*libunwind.address_space, 0, 0);
}
