// A table that does not retain shares equal objects, and -release removes them under a lock.
// expect: clean
// prints: shared|freed|freed
#import <Foundation/Foundation.h>

static NSMapTable *symbols;
static NSLock *lock;

@interface Symbol : NSObject {
    NSInteger number;
}
@end
@implementation Symbol
- (id)initWithNumber:(NSInteger)wanted {
    [lock lock];
    Symbol *known = [(id)NSMapGet(symbols, (void *)wanted) retain];
    if (!known)
        NSMapInsert(symbols, (void *)(number = wanted), self);
    [lock unlock];
    if (known)
        [self release];
    return known ? known : self;
}
- (oneway void)release {
    [lock lock];
    BOOL wasLast = NSDecrementExtraRefCountWasZero(self);
    if (wasLast && number)
        NSMapRemove(symbols, (void *)number);
    [lock unlock];
    if (wasLast)
        [self dealloc];
}
- (void)dealloc {
    if (number)
        puts("freed");
    NSDeallocateObject(self);
    GSNOSUPERDEALLOC;
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    symbols = NSCreateMapTable(NSIntegerMapKeyCallBacks, NSNonOwnedPointerMapValueCallBacks, 0);
    lock = [NSLock new];
    Symbol *first = [[Symbol alloc] initWithNumber:7];
    Symbol *second = [[Symbol alloc] initWithNumber:7];
    puts(first == second ? "shared" : "apart");
    [first release];
    [second release];
    [[[Symbol alloc] initWithNumber:7] autorelease];
    [pool release];
    return 0;
}
