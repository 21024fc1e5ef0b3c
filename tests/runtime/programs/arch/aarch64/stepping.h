// See ../arch.h. A program cannot step itself here. So a run puts a breakpoint on each instruction
// of the runtime that no earlier run has stopped at, and so stops one step later than the last did.
// An instruction in a loop counts as a step only the first time.
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#define BRK 0xd4200000U

static struct {
    uint32_t *code;
    uint32_t *original;
    uint32_t *with_breakpoints;
    size_t size;
    long stops; // so far, in this run and those that it repeats
} stepping;

// A segment of code holds constants too, so this goes by the file's sections.
static inline void find_runtime_code(void) {
    struct link_map *library = _r_debug.r_map;
    while (!strstr(library->l_name, "/libarcrt.so"))
        library = library->l_next;
    int file = open(library->l_name, O_RDONLY);
    Elf64_Ehdr header;
    CHECK(pread(file, &header, sizeof header, 0) == sizeof header);
    for (size_t i = 0; i < header.e_shnum; i++) {
        Elf64_Shdr section;
        CHECK(pread(file, &section, sizeof section, header.e_shoff + i * sizeof section) > 0);
        if ((section.sh_flags & SHF_EXECINSTR) && section.sh_size > stepping.size) {
            stepping.code = (uint32_t *)(library->l_addr + section.sh_addr);
            stepping.size = section.sh_size;
        }
    }
    close(file);
    size_t into_page = (uintptr_t)stepping.code % getpagesize();
    CHECK(mprotect((char *)stepping.code - into_page, into_page + stepping.size,
                   PROT_READ | PROT_WRITE | PROT_EXEC) == 0);
    stepping.original = memcpy(malloc(stepping.size), stepping.code, stepping.size);
    stepping.with_breakpoints = malloc(stepping.size);
}

static inline void replace_runtime_code(const uint32_t *code) {
    memcpy(stepping.code, code, stepping.size);
    __builtin___clear_cache((char *)stepping.code, (char *)stepping.code + stepping.size);
}

static inline void begin_stepping(bool is_first) {
    if (!stepping.code)
        find_runtime_code();
    if (is_first) {
        for (size_t i = 0; i < stepping.size / sizeof *stepping.code; i++)
            stepping.with_breakpoints[i] = BRK;
        stepping.stops = 0;
    }
    replace_runtime_code(stepping.with_breakpoints);
}

static inline long steps_taken(void) {
    return ++stepping.stops;
}

static inline void end_stepping(void) {
    replace_runtime_code(stepping.original);
}

static inline void stop_stepping_in(ucontext_t *context) {
    size_t index = (uint32_t *)context->uc_mcontext.pc - stepping.code;
    stepping.with_breakpoints[index] = stepping.original[index];
    end_stepping();
}
