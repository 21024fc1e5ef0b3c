// A lazy getter fills a weak ivar, so it always returns nil.
// expect: early-release Formatter in -[Label formatter]
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-unsafe-retained-assign"

@interface Formatter : NSObject
@end
@implementation Formatter
@end

@interface Label : NSObject {
    __weak Formatter *_formatter;
}
@end
@implementation Label
- (Formatter *)formatter {
    if (!_formatter)
        _formatter = [Formatter new];
    puts("asked");
    return _formatter;
}
@end

int main(void) {
    @autoreleasepool {
        puts([[Label new] formatter] ? "formatted" : "plain");
    }
}
