// One object for each answer that `why` can give. With an argument, it then makes enough events to
// wrap a small ring.
#include "common.h"

#define EMPTY_CLASS(name)      \
    @interface name : NSObject \
    @end                       \
    @implementation name       \
    @end

EMPTY_CLASS(Page)
EMPTY_CLASS(Draft)
EMPTY_CLASS(Loan)
EMPTY_CLASS(Memo)

@interface Shelf : NSObject {
    Page *page;
}
@end
@implementation Shelf
- (void)keep:(Page *)newPage {
    page = [newPage retain]; // shelved
}
@end

// A panel owns its button, which points back to it and does not own it.
@interface Button : NSObject {
  @public
    id target;
}
@end
@implementation Button
@end

@interface Panel : NSObject {
    Button *button;
}
@end
@implementation Panel
- (id)init {
    self = [super init];
    button = [Button new];
    button->target = self;
    return self;
}
@end

@interface Twin : NSObject {
    Twin *other;
}
@end
@implementation Twin
- (void)join:(Twin *)twin {
    other = [twin retain]; // joined
}
@end

static Shelf *volatile shelf;
static Loan *volatile loan;
static Memo *volatile pinned[2];

static void shelve(void) {
    shelf = [Shelf new];
    Page *page = [Page new];
    [shelf keep:page];
    [page release];
}

static void discard(void) {
    Draft *draft = [Draft new];
    [draft release]; // discarded
}

static void open_panel(void) {
    [[Panel new] self]; // opened
}

// Two words point to it, and its count is 1.
static void pin_memo(void) {
    pinned[0] = pinned[1] = [Memo new]; // pinned
}

static void pair_twins(void) {
    Twin *first = [Twin new]; // twin
    Twin *second = [Twin new];
    [first join:second];
    [second join:first];
    [first release];
    [second release];
}

int main(int argc, char **argv) {
    keep_one_and_lose_two();
    shelve();
    discard();
    open_panel();
    pin_memo();
    pair_twins();
    loan = [Loan new]; // lent
    arctrace_snapshot();
    [loan release]; // returned
    loan = nil;
    for (int i = 0; argc > 1 && i < 30000; i++)
        [[NSObject new] release];
    return 0;
}
