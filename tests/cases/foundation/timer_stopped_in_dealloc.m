// One object is enough when its own -dealloc is what would stop the timer that retains it.
// expect: abandoned Spinner in -[Spinner start]
#import <Foundation/Foundation.h>

@interface Spinner : NSObject {
    NSTimer *timer;
}
@end
@implementation Spinner
- (void)start {
    SEL turn = @selector(turn:);
    timer = [NSTimer scheduledTimerWithTimeInterval:9
                                             target:self
                                           selector:turn
                                           userInfo:0
                                            repeats:1];
    puts("started");
}
- (void)turn:(NSTimer *)fired {
}
- (void)stop {
    [timer invalidate];
}
- (void)dealloc {
    [self stop];
    [super dealloc];
}
@end

__attribute__((noinline)) static void show_progress(void) {
    Spinner *spinner = [Spinner new];
    [spinner start];
    [spinner release];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    show_progress();
    [pool release];
    return 0;
}
