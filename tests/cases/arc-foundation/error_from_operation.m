// An error is written through a pointer inside a block that a queue runs in a pool of its own.
// expect: use-after-free NSError in block in -[Store save:]
#import <Foundation/Foundation.h>
#pragma clang diagnostic ignored "-Wblock-capture-autoreleasing"

@interface Store : NSObject
@property(nonatomic, strong) NSOperationQueue *queue;
@end
@implementation Store
- (BOOL)save:(NSError **)error {
    [self.queue addOperationWithBlock:^{
        *error = [NSError errorWithDomain:@"Store" code:28 userInfo:nil]; // here
    }];
    [self.queue waitUntilAllOperationsAreFinished];
    [NSThread sleepForTimeInterval:0.05];
    return NO;
}
@end

int main(void) {
    @autoreleasepool {
        Store *store = [Store new];
        store.queue = [NSOperationQueue new];
        NSError *error;
        if (![store save:&error])
            printf("error %ld\n", (long)error.code);
    }
}
