// An autoreleased object is released after a dictionary takes it. It dies at the removal.
// expect: over-release Entry in remember
#import <Foundation/Foundation.h>

@interface Entry : NSObject
@end
@implementation Entry
+ (id)entry {
    return [[[self alloc] init] autorelease];
}
@end

__attribute__((noinline)) static void remember(NSMutableDictionary *table) {
    Entry *entry = [Entry entry];
    [table setObject:entry forKey:@"key"];
    [entry release];
    puts("remembered");
}

__attribute__((noinline)) static void forget(NSMutableDictionary *table) {
    [table removeAllObjects];
    puts("forgotten");
}

int main(void) {
    NSMutableDictionary *table = [NSMutableDictionary new];
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    remember(table);
    [pool release];
    forget(table);
    return 0;
}
