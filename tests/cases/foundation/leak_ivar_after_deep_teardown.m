// A -dealloc clears an ivar and forgets to release it, after a teardown that was thousands deep.
// expect: leak GSMutableString in -[Badge dealloc]
// cause: not-released-in-dealloc
// holder: Badge.title
#import <Foundation/Foundation.h>

@interface Link : NSObject {
  @public
    Link *next;
}
@end
@implementation Link
- (void)dealloc {
    [next release];
    [super dealloc];
}
@end

@interface Badge : NSObject {
    NSString *title;
}
@property(retain) NSString *title;
@end
@implementation Badge
@synthesize title;
- (void)dealloc {
    title = nil;
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Link *chain = nil;
    for (int i = 0; i < 2500; i++) {
        Link *link = [Link new];
        link->next = chain;
        chain = link;
    }
    [chain release];

    Badge *badge = [Badge new];
    [badge setTitle:[NSMutableString stringWithString:@"visitor"]];
    [badge release];
    [pool release];
    return 0;
}
