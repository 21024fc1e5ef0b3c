// Trampolines come in pairs of pages: one of code, written once and then made executable, and after
// it one of data. Each trampoline loads its block from the same place in the data page and jumps
// on.
#include "blocks/block_imp.h"

#include "blocks/block.h"
#include "support/allocate.h"

#include <objc/encoding.h>

#include <string.h>
#include <sys/mman.h>

enum { PAGE_BYTES = 4096, TRAMPOLINE_SIZE = 32, PER_PAGE = PAGE_BYTES / TRAMPOLINE_SIZE };

struct binding {
    id block; // nil while unused
    void (*entry)(void);
    struct binding *next_unused;
    void *padding;
};

struct page_pair {
    unsigned char code[PER_PAGE][TRAMPOLINE_SIZE];
    struct binding bindings[PER_PAGE];
    struct page_pair *next;
};

_Static_assert(sizeof(struct binding) == TRAMPOLINE_SIZE, "all trampolines are alike");

// A distance counts from the end of its instruction.
static const unsigned char trampoline[] = {
    0xf3, 0x0f, 0x1e, 0xfa,                   // endbr64
    0x4c, 0x8b, 0x15, 0xf5, 0x0f, 0x00, 0x00, // mov block(%rip), %r10: 4096 - 11
    0xff, 0x25, 0xf7, 0x0f, 0x00, 0x00,       // jmp *entry(%rip): 4096 + 8 - 17
};

// In send.S.
void invoke_block_as_method(void);
void invoke_block_as_method_stret(void);

static struct lock pages_lock; // guards the next two, and all bindings
static struct page_pair *pages;
static struct binding *unused;

static bool add_pages_no_lock(void) {
    struct page_pair *pair =
        mmap(NULL, sizeof *pair, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pair == MAP_FAILED)
        return false;
    for (size_t i = 0; i < PER_PAGE; i++) {
        memcpy(pair->code[i], trampoline, sizeof trampoline);
        pair->bindings[i].next_unused = i ? &pair->bindings[i - 1] : NULL;
    }
    if (mprotect(pair, sizeof pair->code, PROT_READ | PROT_EXEC) != 0) {
        munmap(pair, sizeof *pair);
        return false;
    }
    unused = &pair->bindings[PER_PAGE - 1];
    pair->next = pages;
    pages = pair;
    return true;
}

static IMP bind(id block) {
    HOLD(&pages_lock);
    if (!unused && !add_pages_no_lock())
        return NULL;
    struct binding *binding = unused;
    unused = binding->next_unused;
    binding->block = block;
    binding->entry = ((struct Block_layout *)block)->flags & BLOCK_USES_STRET
                         ? invoke_block_as_method_stret
                         : invoke_block_as_method;
    return (IMP)((char *)binding - PAGE_BYTES);
}

static struct binding *binding_of_no_lock(IMP imp) {
    for (struct page_pair *pair = pages; pair; pair = pair->next) {
        size_t offset = (uintptr_t)imp - (uintptr_t)pair->code;
        if (offset < sizeof pair->code && offset % TRAMPOLINE_SIZE == 0)
            return &pair->bindings[offset / TRAMPOLINE_SIZE];
    }
    return NULL;
}

static id unbind(IMP imp) {
    HOLD(&pages_lock);
    struct binding *binding = binding_of_no_lock(imp);
    id block = binding ? binding->block : nil;
    if (block) {
        *binding = (struct binding){.next_unused = unused};
        unused = binding;
    }
    return block;
}

IMP imp_implementationWithBlock(id block) {
    id copy = _Block_copy(block);
    IMP imp = copy ? bind(copy) : NULL;
    if (!imp)
        _Block_release(copy);
    return imp;
}

id imp_getBlock(IMP imp) {
    HOLD(&pages_lock);
    struct binding *binding = binding_of_no_lock(imp);
    return binding ? binding->block : nil;
}

BOOL imp_removeBlock(IMP imp) {
    id block = unbind(imp);
    _Block_release(block);
    return block != nil;
}

// The block's own place in its signature becomes self's, and self's becomes _cmd's.
char *block_copyIMPTypeEncoding_np(id block) {
    const char *signature = block_getType_np(block);
    if (!signature)
        return NULL;
    const char *own = objc_skip_argspec(signature);
    const char *self = objc_skip_argspec(own);
    if (*self != _C_ID)
        return NULL;
    const char *own_offset = objc_skip_typespec(own);

    char *types = allocate(strlen(signature) + 1);
    char *end = stpcpy(mempcpy(types, signature, own - signature), "@");
    end = stpcpy(mempcpy(end, own_offset, self - own_offset), ":");
    stpcpy(end, objc_skip_typespec(self));
    return types;
}

void block_imp_at_fork(enum fork_phase phase) {
    lock_across_fork(&pages_lock, phase);
}
