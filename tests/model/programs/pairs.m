// Examples for the pairing rules, without ARC. Each but a block has a class named after its rule.
#import "cases.h"

#define SUBJECT(name)          \
    @interface name : NSObject \
    @end                       \
    @implementation name       \
    @end

SUBJECT(SamePool)
SUBJECT(SameVariable)
SUBJECT(SameFunctionCall)
SUBJECT(ReturnedOwned)
SUBJECT(ReturnedUnnamed)
SUBJECT(Captured)
SUBJECT(RetainedByClass)
SUBJECT(KeptByClass)
SUBJECT(SameFunction)
SUBJECT(NoEvidence)
SUBJECT(OwnerLetsGo)
SUBJECT(StoredUnseen)
SUBJECT(HolderDies)
SUBJECT(EmptiedByClass)
SUBJECT(GlobalEmptied)
SUBJECT(MadeForAnother)
SUBJECT(AnothersReference)
SUBJECT(OneOfMany)

@interface Box : NSObject {
  @public
    id item;
}
@end
@implementation Box
+ (id)newItem {
    return [ReturnedOwned new];
}
- (id)initWithKind:(Class)kind {
    self = [super init];
    item = [kind new];
    return self;
}
- (void)hold:(id)object {
    item = [object retain];
}
- (void)fill {
    item = [KeptByClass new];
}
- (void)empty {
    [item release];
    item = nil;
}
- (void)dealloc {
    [item release];
    [super dealloc];
}
@end

static id global;

// What ARC makes of an assignment to a strong variable.
static void store(id *variable, Class kind) {
    id object = [kind new];
    objc_storeStrong(variable, object);
    [object release];
}

static id load(void) {
    return [ReturnedUnnamed new];
}

static void put(Class kind) {
    global = [kind new];
}

static void replace(BOOL is_last) {
    [global release];
    global = is_last ? nil : [SameFunction new];
}

static void drop(id object) {
    [object release];
}

static void pair_in_functions(void) {
    @autoreleasepool {
        [[SamePool new] autorelease];
    }
    [[SameFunctionCall new] release];
    [[Box newItem] release];
    [load() release];
    replace(NO);
    replace(YES);
    put([NoEvidence class]);
    drop(global);

    id captured = [Captured new];
    id block = [^{
        [captured self];
    } copy];
    [captured release];
    [block release];
}

static void pair_in_methods(void) {
    Box *box = [Box new];
    id object = [RetainedByClass new];
    [box hold:object];
    [object release];
    [box empty];
    [box fill];
    [box empty];
    put([OwnerLetsGo class]);
    box->item = global;
    [box release];

    box = [[Box alloc] initWithKind:[MadeForAnother class]];
    drop(box->item);
    box->item = nil;
    [box release];
}

static void pair_in_ivars(void) {
    Box *box = [Box new];
    store(&box->item, [SameVariable class]);
    objc_storeStrong(&box->item, nil);
    put([StoredUnseen class]);
    box->item = global;
    objc_storeStrong(&box->item, nil);
    store(&box->item, [EmptiedByClass class]);
    [box empty];
    store(&box->item, [AnothersReference class]);
    global = box->item;
    box->item = nil;
    objc_storeStrong(&global, nil);
    store(&box->item, [HolderDies class]);
    [box release];
}

static void pair_in_globals(void) {
    global = nil;
    store(&global, [GlobalEmptied class]);
    drop(global);
    global = nil;
}

static void pair_in_a_crowd(void) {
    enum { MORE_THAN_A_LEDGER_LISTS = 100 };
    static id rows[MORE_THAN_A_LEDGER_LISTS];
    id style = [OneOfMany new];
    for (int i = 0; i < MORE_THAN_A_LEDGER_LISTS; i++)
        objc_storeStrong(&rows[i], style);
    for (int i = 0; i < MORE_THAN_A_LEDGER_LISTS; i++)
        objc_storeStrong(&rows[i], nil);
    [style release];
}

static void pair_in_runtime(int number) {
    imp_removeBlock(imp_implementationWithBlock(^(id receiver) {
        return number;
    }));
}

int main(void) {
    pair_in_functions();
    pair_in_methods();
    pair_in_ivars();
    pair_in_globals();
    pair_in_a_crowd();
    pair_in_runtime(1);
    return 0;
}
