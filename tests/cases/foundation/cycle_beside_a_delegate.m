// Two ivars point back at the owner, and only one of them retains it.
// expect: retain-cycle Shop in -[Shop init]
#import <Foundation/Foundation.h>

@interface Till : NSObject {
    id delegate, owner;
}
@property(assign) id delegate;
@property(retain) id owner;
@end
@implementation Till
@synthesize delegate, owner;
@end

@interface Shop : NSObject {
    Till *_till;
}
@end
@implementation Shop
- (id)init {
    if ((self = [super init])) {
        _till = [Till new];
        _till.delegate = self;
        _till.owner = self;
    }
    return self;
}
@end

int main(void) {
    [[Shop new] release];
    return 0;
}
