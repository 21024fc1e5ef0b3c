// GCC reaches ivars by offset. The store into the new Entry has that of Reader.result, and its
// function does handle the object.
// expect: use-after-free GSMutableArray in -[Reader finish]
// cause: unretained-store
// holder: Reader.result
#import <Foundation/Foundation.h>

@interface Entry : NSObject {
  @public
    id reader;
    NSArray *items;
}
@end
@implementation Entry
@end

@interface Reader : NSObject {
    NSArray *result;
    Entry *entry;
}
@end
@implementation Reader
- (void)start {
    Entry *made = [[Entry alloc] init];
    made->reader = self;
    made->items = [NSMutableArray new];
    entry = made;
}
- (void)finish {
    result = entry->items; // here
}
- (void)clear {
    [entry->items release];
}
- (void)print {
    printf("%d\n", (int)[result count]);
}
@end

int main(void) {
    Reader *reader = [Reader new];
    [reader start];
    [reader finish];
    [reader clear];
    [reader print];
}
