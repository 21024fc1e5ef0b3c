// Something for every part of the ownership graph: a cache that grows between snapshots, a book
// that should be gone at one of them and goes only later, a long list, and a leaked shelf.
#import <objc/NSObject.h>

#include <arctrace.h>
#include <stdlib.h>

@interface Page : NSObject {
    char _text[1000];
}
@property(strong) Page *next;
@end

@implementation Page
@end

@interface Book : NSObject
@property(strong) Page *first;
@end

@implementation Book
@end

@interface Shelf : NSObject
@property(strong) Book *book;
@end

@implementation Shelf
@end

// Keeps its books in memory from malloc.
@interface Cache : NSObject
@end

@implementation Cache {
    __strong Book **_books;
    int _count;
}

- (void)add:(Book *)book {
    if (!_books)
        _books = (__strong Book **)calloc(100, sizeof(Book *));
    _books[_count++] = book;
}
@end

static Cache *cache;
static Shelf *desk;
static Book *favourite;

static Book *make_book(int pages) {
    Book *book = [Book new];
    for (int i = 0; i < pages; i++) {
        Page *page = [Page new];
        page.next = book.first;
        book.first = page;
    }
    return book;
}

static void borrow(void) {
    Book *book = make_book(2);
    desk = [Shelf new];
    desk.book = book;
    favourite = book;
    arctrace_expect_freed(book);
}

static void lose_shelf(void) {
    Shelf *shelf = [Shelf new];
    shelf.book = make_book(3);
    (void)(__bridge_retained void *)shelf;
}

// An argument is the number of pages in one more book, whose last page should be gone by exit.
int main(int argc, char **argv) {
    cache = [Cache new];
    for (int round = 0; round < 3; round++) {
        @autoreleasepool {
            for (int i = 0; i < 10; i++)
                [cache add:make_book(4)];
            if (round == 2)
                borrow();
        }
        arctrace_snapshot();
    }
    @autoreleasepool {
        desk = nil;
        favourite = argc > 1 ? make_book((int)strtol(argv[1], NULL, 10)) : nil;
        Page *last = favourite.first;
        while (last.next)
            last = last.next;
        if (last)
            arctrace_expect_freed(last);
        lose_shelf();
    }
    return 0;
}
