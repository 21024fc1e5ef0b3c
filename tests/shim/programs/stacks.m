// Stacks that a cache of frame sizes could get wrong.
#import "common.h"

#include <alloca.h>
#include <dlfcn.h>
#include <sys/mman.h>
#include <ucontext.h>

static id shared;

NOINLINE static void touch(void *memory) {
    [[shared retain] release];
    __asm__ volatile("" : : "r"(memory) : "memory");
}

NOINLINE static void with_alloca(size_t size) {
    touch(alloca(size));
    KEEP_FRAME();
}

// The array is filled with real return addresses, so that a stale offset would find a likely one.
NOINLINE static void with_array(size_t count) {
    void *array[count];
    for (size_t i = 0; i < count; i++)
        array[i] = __builtin_return_address(0);
    touch(array);
    with_alloca(8 * count + 8);
    KEEP_FRAME();
}

// gcc finds this one's caller through a pointer in the frame, and clang through a third register.
NOINLINE static void with_aligned_array(size_t count) {
    _Alignas(128) char aligned[128];
    char array[count];
    touch(aligned);
    touch(array);
    KEEP_FRAME();
}

static void varying_frames(char **arguments) {
    shared = [Thing new];
    for (size_t size = 1; size < 40; size++) {
        with_array(size * 7 % 40);
        with_array(size);
        with_aligned_array(size);
    }
}

NOINLINE static void descend(int depth) {
    if (depth > 0)
        descend(depth - 1);
    else
        touch(NULL);
    KEEP_FRAME();
}

static void deep_recursion(char **arguments) {
    shared = [Thing new];
    for (int round = 0; round < 2; round++) {
        for (int depth = 0; depth < 700; depth += 170)
            descend(depth);
    }
}

static void in_handler(int number) {
    with_array(5); // NOLINT(bugprone-signal-handler): it is what is being tested
    KEEP_FRAME();
}

NOINLINE static void interrupted(int number) {
    raise(number);
    KEEP_FRAME();
}

static void signal_handlers(char **arguments) {
    static char alternate[64 << 10];
    shared = [Thing new];
    sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = in_handler}, NULL);
    sigaction(SIGUSR2, &(struct sigaction){.sa_handler = in_handler, .sa_flags = SA_ONSTACK}, NULL);
    for (int i = 0; i < 3; i++) {
        interrupted(SIGUSR1);
        interrupted(SIGUSR2);
    }
}

static ucontext_t scheduler, task;

static void in_coroutine(void) {
    with_array(3);
    swapcontext(&task, &scheduler);
    descend(3);
    KEEP_FRAME();
}

// Each stack ends at an unreadable page, and is unmapped when its task is done.
static void coroutines(char **arguments) {
    shared = [Thing new];
    for (size_t size = 32 << 10; size <= 256 << 10; size *= 2) {
        char *stack = mmap(NULL, size + 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(mprotect(stack, size, PROT_READ | PROT_WRITE) == 0);
        getcontext(&task);
        task.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
        task.uc_link = &scheduler;
        makecontext(&task, in_coroutine, 0);
        swapcontext(&scheduler, &task);
        touch(NULL);
        swapcontext(&scheduler, &task);
        munmap(stack, size + 4096);
    }
}

// Prints where each plugin was, so that the test can see that they did share an address.
static void swap_plugins(char **arguments) {
    shared = [Thing new];
    touch(NULL);
    for (char **path = arguments; *path; path++) {
        void *plugin = dlopen(*path, RTLD_NOW);
        CHECK(plugin);
        void (*call)(void (*)(void *)) = (void (*)(void (*)(void *)))dlsym(plugin, "plugin_call");
        printf("%p\n", (void *)call);
        call(touch);
        CHECK(dlclose(plugin) == 0);
    }
}

RUN_SCENARIOS(SCENARIO(varying_frames), SCENARIO(deep_recursion), SCENARIO(signal_handlers),
              SCENARIO(coroutines), SCENARIO(swap_plugins))
