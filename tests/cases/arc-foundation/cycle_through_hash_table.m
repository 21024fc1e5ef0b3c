// A subject keeps its listeners in a strong hash table, and one of them owns the subject.
// expect: retain-cycle Chart|Feed
#import <Foundation/Foundation.h>

@interface Feed : NSObject
@property(nonatomic, strong) NSHashTable *listeners;
@end
@implementation Feed
@end

@interface Chart : NSObject
@property(nonatomic, strong) Feed *feed;
@end
@implementation Chart
- (void)connect {
    self.feed = [Feed new];
    self.feed.listeners = [NSHashTable hashTableWithOptions:NSPointerFunctionsStrongMemory];
    [self.feed.listeners addObject:self];
}
@end

int main(void) {
    for (int i = 0; i < 3; i++) {
        @autoreleasepool {
            [[Chart new] connect];
        }
    }
}
