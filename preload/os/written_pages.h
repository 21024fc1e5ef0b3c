// Which pages of the process's private memory it has written. No other can hold a pointer to the
// heap, and to read one would cost a page fault. It is for one thread at a time.
#ifndef ARCTRACE_OS_WRITTEN_PAGES_H
#define ARCTRACE_OS_WRITTEN_PAGES_H

#include <stdint.h>

// A descriptor is open between these two.
void written_pages_open(void);
void written_pages_close(void);

// The range must be writable. Where the kernel does not tell, some unwritten pages are visited too.
// A page is visited in pieces of MIN_PAGE_BYTES, whatever its size.
typedef void page_visitor(void *context, uintptr_t page);
void for_each_written_page(uintptr_t start, uintptr_t end, page_visitor *visit, void *context);

#endif
