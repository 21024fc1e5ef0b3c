// A library's object has a delegate that has died.
// expect: use-after-free Reader in attach_reader
// cause: stale-registration
// holder: NSKeyedArchiver._delegate
#import <Foundation/Foundation.h>

@interface Reader : NSObject
@end
@implementation Reader
@end

__attribute__((noinline)) static void attach_reader(NSKeyedArchiver *archiver) {
    Reader *reader = [Reader new];
    [archiver setDelegate:reader]; // here
    [reader release];
    puts("attached");
}

int main(void) {
    [NSAutoreleasePool new];
    NSKeyedArchiver *archiver =
        [[NSKeyedArchiver alloc] initForWritingWithMutableData:[NSMutableData data]];
    attach_reader(archiver);
    [archiver encodeObject:[NSMutableArray array] forKey:@"root"];
    [archiver finishEncoding];
}
