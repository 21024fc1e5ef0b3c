// The program keeps its own references in containers that do not retain.
// expect: clean
// enable: leak
#import <Foundation/Foundation.h>

NSMapTable *table;
NSMutableArray *values;
NSMutableData *buffer;

__attribute__((noinline)) static void fill(void) {
    for (long i = 1; i <= 5; i++) {
        NSMapInsert(table, (void *)i, [NSObject new]);
        [values addObject:[NSValue valueWithPointer:[NSObject new]]];
        id object = [NSObject new];
        [buffer appendBytes:&object length:sizeof object];
    }
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    table = NSCreateMapTable(NSIntegerMapKeyCallBacks, NSNonOwnedPointerMapValueCallBacks, 0);
    values = [NSMutableArray new];
    buffer = [NSMutableData new];
    fill();
    [pool release];
    return 0;
}
