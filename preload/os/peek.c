#include "preload/os/peek.h"

#include "preload/os/compiler.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static uintptr_t page_of(uintptr_t address) {
    return address & ~(uintptr_t)(PAGE_BYTES - 1);
}

// The kernel copies the new mask in before it looks at `how`, so a bad `how` changes nothing and
// the error tells whether the copy worked. Sandboxes allow this call, unlike process_vm_readv.
static bool is_readable(uintptr_t page) {
    return page && syscall(SYS_rt_sigprocmask, -1, page, NULL, sizeof(uint64_t)) < 0 &&
           errno != EFAULT;
}

static bool check_page(struct peeker *peeker, uintptr_t page) {
    uintptr_t *known = &peeker->readable[page / PAGE_BYTES % COUNT_OF(peeker->readable)];
    if (page && *known == page)
        return true;
    if (!is_readable(page))
        return false;
    *known = page;
    return true;
}

bool peek(struct peeker *peeker, uintptr_t address, uintptr_t *word) {
    uintptr_t last = address + sizeof *word - 1;
    bool is_trusted =
        address >= peeker->trusted_start && last < peeker->trusted_end && address < last;
    if (!is_trusted && !(check_page(peeker, page_of(address)) && check_page(peeker, page_of(last))))
        return false;
    memcpy(word, (const void *)address, sizeof *word);
    return true;
}

extern void *libc_stack_end __asm__("__libc_stack_end");

// The main thread's stack keeps a gap below it that nothing else is mapped into. Another thread's
// ends at its control block, and is known to be at least as large as the smallest allowed.
struct peeker peeker_for_stack(uintptr_t frame) {
    enum { MAIN_STACK_GAP = 1 << 20, SMALLEST_STACK = 16 << 10 };
    uintptr_t main_top = (uintptr_t)libc_stack_end;
    uintptr_t thread_top = (uintptr_t)pthread_self();
    uintptr_t top = page_of(frame) + PAGE_BYTES;
    if (main_top - frame < MAIN_STACK_GAP)
        top = main_top;
    else if (thread_top - frame < SMALLEST_STACK)
        top = thread_top;
    return (struct peeker){.trusted_start = frame, .trusted_end = top};
}

void for_each_resident_page(uintptr_t start, uintptr_t end, page_visitor *visit, void *context) {
    unsigned char resident[512];
    for (uintptr_t run = page_of(start); run < end; run += sizeof resident * PAGE_BYTES) {
        size_t pages = (end - run + PAGE_BYTES - 1) / PAGE_BYTES;
        if (pages > sizeof resident)
            pages = sizeof resident;
        if (mincore((void *)run, pages * PAGE_BYTES, resident) != 0)
            continue;
        for (size_t i = 0; i < pages; i++) {
            if (resident[i] & 1 && is_readable(run + i * PAGE_BYTES))
                visit(context, run + i * PAGE_BYTES);
        }
    }
}
