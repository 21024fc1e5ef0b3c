// Trampolines come in pairs of pages: one of code, written once and then made executable, and after
// it one of data. A trampoline finds its block exactly one page after its own first instruction. A
// page here is the largest that a kernel may have, so that distance is a constant.
#include "blocks/block_imp.h"

#include "arch/arch.h"
#include "blocks/block.h"
#include "support/allocate.h"

#include <objc/encoding.h>

#include <string.h>
#include <sys/mman.h>

enum { PER_PAGE = ARCH_LARGEST_PAGE / TRAMPOLINE_SIZE };

// What one trampoline loads.
struct binding {
    _Alignas(TRAMPOLINE_SIZE) id block;
    void (*entry)(void);
};

struct page_pair {
    unsigned char code[PER_PAGE][TRAMPOLINE_SIZE];
    struct binding bindings[PER_PAGE];
};

// Which trampolines of a pair are in use. It repeats the bindings' blocks in memory from malloc,
// because a leak checker does not look into mapped pages, and would call those blocks leaked.
struct page_record {
    struct page_pair *pair;
    struct page_record *next;

    id blocks[PER_PAGE]; // nil where a trampoline is unused
    size_t used;
};

_Static_assert(sizeof(struct binding) == TRAMPOLINE_SIZE, "all trampolines are alike");
_Static_assert(offsetof(struct binding, entry) == TRAMPOLINE_ENTRY_OFFSET, "see send.S");

// Guards the records, and the writing of bindings. A trampoline reads its binding with no lock:
// that is written before the trampoline is given out, and a method takes it by a release store.
static struct lock pages_lock = LOCK_WITH_RANK(LOCK_TRAMPOLINES);
static struct page_record *records;

static struct page_record *add_pages_no_lock(void) {
    ASSERT_HELD(&pages_lock);
    struct page_pair *pair =
        mmap(NULL, sizeof *pair, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pair == MAP_FAILED)
        return NULL;
    for (size_t i = 0; i < PER_PAGE; i++)
        memcpy(pair->code[i], block_trampoline, sizeof block_trampoline);
    // The code is never changed, nor run before this, so no other core can have fetched it.
    __builtin___clear_cache((char *)pair->code, (char *)pair->code + sizeof pair->code);
    if (mprotect(pair, sizeof pair->code, arch_code_protection()) != 0) {
        munmap(pair, sizeof *pair);
        return NULL;
    }
    struct page_record *record = allocate(sizeof *record);
    record->pair = pair;
    record->next = records;
    return records = record;
}

static IMP bind(id block) {
    HOLD(&pages_lock);
    struct page_record *record = records;
    while (record && record->used == PER_PAGE)
        record = record->next;
    record = record ? record : add_pages_no_lock();
    if (!record)
        return NULL;
    size_t index = 0;
    while (record->blocks[index])
        index++;
    bool is_stret = ((struct Block_layout *)block)->flags & BLOCK_USES_STRET;
    record->pair->bindings[index] =
        (struct binding){block, is_stret ? invoke_block_as_method_stret : invoke_block_as_method};
    record->blocks[index] = block;
    record->used++;
    return (IMP)record->pair->code[index];
}

// Returns nil if `imp` is no trampoline that is in use.
static id block_of(IMP imp, bool unbinds) {
    HOLD(&pages_lock);
    for (struct page_record *record = records; record; record = record->next) {
        size_t offset = (uintptr_t)imp - (uintptr_t)record->pair->code;
        if (offset >= sizeof record->pair->code || offset % TRAMPOLINE_SIZE != 0)
            continue;
        id block = record->blocks[offset / TRAMPOLINE_SIZE];
        if (block && unbinds) {
            record->blocks[offset / TRAMPOLINE_SIZE] = nil;
            record->used--;
        }
        return block;
    }
    return nil;
}

IMP imp_implementationWithBlock(id block) {
    id copy = _Block_copy(block);
    IMP imp = copy ? bind(copy) : NULL;
    if (!imp)
        _Block_release(copy);
    return imp;
}

id imp_getBlock(IMP imp) {
    return block_of(imp, false);
}

BOOL imp_removeBlock(IMP imp) {
    id block = block_of(imp, true);
    _Block_release(block);
    return block != nil;
}

// A block takes (block, self, ...) and a method (self, _cmd, ...). So in the signature the first
// argument's type becomes "@" and the second's ":", and both keep their offsets.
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
