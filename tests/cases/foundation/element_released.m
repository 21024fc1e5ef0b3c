// An array's element is released by a reader. The array's own release comes too late.
// expect: over-release Row in print_rows
#import <Foundation/Foundation.h>

@interface Row : NSObject
- (void)print;
@end
@implementation Row
- (void)print {
    puts("print");
}
@end

__attribute__((noinline)) static void fill(NSMutableArray *rows) {
    Row *row = [Row new];
    [rows addObject:row];
    [row release];
}

__attribute__((noinline)) static void print_rows(NSArray *rows) {
    Row *row = [rows objectAtIndex:0];
    [row print];
    [row release];
    puts("printed");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSMutableArray *rows = [NSMutableArray new];
    NSMutableSet *seen = [NSMutableSet new];
    fill(rows);
    [seen addObjectsFromArray:rows];
    print_rows(rows);
    [seen release];
    [rows removeLastObject];
    [pool release];
    return 0;
}
