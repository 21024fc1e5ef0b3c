// References are passed from function to function, and an object outlives the pool that it was in.
// expect: clean
#import <Foundation/Foundation.h>

@interface Token : NSObject
- (void)use;
@end
@implementation Token
- (void)use {
    puts("use");
}
@end

static Token *take(NSMutableArray *queue) {
    Token *token = [[queue lastObject] retain];
    [queue removeLastObject];
    return token;
}

static void spend(Token *token) {
    [token use];
    [token release];
}

int main(void) {
    NSAutoreleasePool *outer = [NSAutoreleasePool new];
    NSAutoreleasePool *inner = [NSAutoreleasePool new];
    NSMutableArray *queue = [NSMutableArray arrayWithObject:[[Token new] autorelease]];
    Token *token = take(queue);
    [inner release];
    spend([[token autorelease] retain]);
    [outer release];
    return 0;
}
