#include "preload/os/peek.h"

#include "preload/os/memory.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

// Asks the kernel to read the page as a signal mask. It copies the mask in before it looks at
// `how`, so a bad `how` changes nothing, and the error tells whether the copy worked. Sandboxes
// allow this call, unlike process_vm_readv.
bool page_is_readable(uintptr_t page) {
    return page && syscall(SYS_rt_sigprocmask, -1, page, NULL, sizeof(uint64_t)) < 0 &&
           errno != EFAULT;
}

static bool check_page(struct peeker *peeker, uintptr_t page) {
    uintptr_t *known = &peeker->readable[page / MIN_PAGE_BYTES % COUNT_OF(peeker->readable)];
    if (page && *known == page)
        return true;
    if (!page_is_readable(page))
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

uintptr_t peek_once(uintptr_t address) {
    return peek_or_zero(&(struct peeker){0}, address);
}

// The main thread's stack keeps a gap below it that nothing else is mapped into. Another thread's
// ends at its control block, and is known to be at least as large as the smallest allowed.
struct peeker peeker_for_stack(uintptr_t frame) {
    enum { MAIN_STACK_GAP = 1 << 20, SMALLEST_STACK = 16 << 10 };
    uintptr_t main_top = (uintptr_t)libc_stack_end;
    uintptr_t thread_top = (uintptr_t)pthread_self();
    uintptr_t top = page_of(frame) + MIN_PAGE_BYTES;
    if (main_top - frame < MAIN_STACK_GAP)
        top = main_top;
    else if (thread_top - frame < SMALLEST_STACK)
        top = thread_top;
    return (struct peeker){.trusted_start = frame, .trusted_end = top};
}
