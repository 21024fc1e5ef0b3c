// An array and a dictionary contain each other.
// expect: retain-cycle GSMutableArray|GSMutableDictionary in link_up
#import <Foundation/Foundation.h>

__attribute__((noinline)) static void link_up(void) {
    NSMutableArray *list = [NSMutableArray array];
    NSMutableDictionary *item = [NSMutableDictionary dictionary];
    [list addObject:item];
    [item setObject:list forKey:@"list"];
    puts("linked");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    link_up();
    [pool release];
    return 0;
}
