// Examples for the pairing rules that need Foundation, a library or tail calls. Built with -O2.
#import "pairs_library.h"

#include <pthread.h>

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
SUBJECT(DeeperTailCall)
SUBJECT(SameLibraryClass)
SUBJECT(BothByLibraries)
SUBJECT(LibraryToProgram)
SUBJECT(SameTableFunctions)
SUBJECT(SynthesizedSetter)
SUBJECT(AnyPool)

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

// Called through pointers, so that the viewer cannot put their frames back.
static id (*volatile retain_for_caller)(id);
static void (*volatile callback)(id);

static id retain_object(id object) {
    [object retain];
    steps++;
    return object;
}

static void hold_by_helper(id object) {
    [retain_for_caller(object) release];
}

static void pair_by_tail_calls(void) {
    callback = hold_briefly;
    callback([TailCall new]);
    retain_for_caller = retain_object;
    callback = hold_by_helper;
    callback([DeeperTailCall new]);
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
    object = [LibraryToProgram new];
    [library take:object];
    [object release];
    [object release];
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
    [[GivenBackByLibrary new] enter:list];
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

static void *empty_pool(void *pool) {
    [(NSAutoreleasePool *)pool emptyPool];
    return NULL;
}

static void pair_across_threads(void) {
    pthread_t thread;
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    [[AnyPool new] autorelease];
    pthread_create(&thread, NULL, empty_pool, pool);
    pthread_join(thread, NULL);
}

int main(void) {
    [NSAutoreleasePool new];
    pair_by_tail_calls();
    pair_in_libraries();
    pair_in_collections();
    pair_with_a_setter();
    pair_across_threads();
    return 0;
}
