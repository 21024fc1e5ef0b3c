// Examples for the pairing rules that need Foundation, a library or tail calls. Built with -O2.
#import "pairs_library.h"

#define SUBJECT(name)          \
    @interface name : NSObject \
    @end                       \
    @implementation name       \
    @end

SUBJECT(SameCollection)
SUBJECT(SameLibraryCall)
SUBJECT(LibraryTailCall)
SUBJECT(WithinOneCall)
SUBJECT(TailCall)
SUBJECT(SameLibraryClass)
SUBJECT(BothByLibraries)
SUBJECT(SameTableFunctions)
SUBJECT(SynthesizedSetter)

static volatile int steps;

@interface GivenBack : NSObject
@end
@implementation GivenBack
- (void)enter:(NSMutableArray *)list {
    [list addObject:self];
    [self release];
    steps++;
}
@end

static void hold_briefly(id object) {
    [object retain];
    steps++;
    [object release];
}

// Called through a pointer, so that the viewer cannot put its frame back.
static void (*volatile callback)(id);

static void pair_by_tail_calls(void) {
    callback = hold_briefly;
    callback([TailCall new]);
    steps++;
}

static void pair_in_libraries(void) {
    Library *library = [Library new];
    OtherLibrary *other = [OtherLibrary new];
    [library touch:[SameLibraryCall new]];
    [library callTouchLast:[LibraryTailCall new]];
    [other borrow:[WithinOneCall new] through:library];
    [library take:[SameLibraryClass new]];
    [library drop];
    id object = [BothByLibraries new];
    [library take:object];
    [other consume:object];
    steps++;
}

@interface Registry : NSObject {
    NSMapTable *table;
    id member;
}
@end
@implementation Registry
- (id)init {
    self = [super init];
    table = NSCreateMapTable(NSObjectMapKeyCallBacks, NSObjectMapValueCallBacks, 1);
    member = [SameTableFunctions new];
    NSMapInsert(table, @"member", member);
    return self;
}
- (void)dealloc {
    NSResetMapTable(table);
    [super dealloc];
}
@end

static void pair_in_collections(void) {
    NSMutableArray *list = [NSMutableArray new];
    [list addObject:[SameCollection new]];
    [list removeLastObject];
    [[GivenBack new] enter:list];
    [[Registry new] release];
    steps++;
}

@interface Label : NSObject {
    id text;
}
@property(nonatomic, retain) id text;
@end
@implementation Label
@synthesize text;
- (void)clear {
    [text release];
    text = nil;
}
@end

static void pair_with_a_setter(void) {
    Label *label = [Label new];
    label.text = [SynthesizedSetter new];
    [label clear];
    steps++;
}

int main(void) {
    [NSAutoreleasePool new];
    pair_by_tail_calls();
    pair_in_libraries();
    pair_in_collections();
    pair_with_a_setter();
    return 0;
}
