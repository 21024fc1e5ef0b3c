// An exception leaves ARC code that was built with no cleanups for it.
// expect: leak Buffer in -[Importer parse:]
// cause: exception
#import <Foundation/Foundation.h>

@interface Buffer : NSObject
@end
@implementation Buffer
- (void)fill:(int)row {
    if (row % 2)
        [NSException raise:@"BadRow" format:@"row %d", row];
}
- (void)dealloc {
    puts("buffer gone");
}
@end

@interface Importer : NSObject
@end
@implementation Importer
- (void)parse:(int)row {
    Buffer *buffer = [Buffer new];
    [buffer fill:row];
}
- (void)run {
    for (int row = 0; row < 4; row++) {
        @try {
            [self parse:row];
        } @catch (NSException *exception) {
            puts("skipped");
        }
    }
}
@end

int main(void) {
    @autoreleasepool {
        [[Importer new] run];
    }
}
