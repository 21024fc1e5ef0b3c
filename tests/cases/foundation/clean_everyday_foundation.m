// Exceptions across pools, failed initializers, archives, timers, key-value observing and queues.
// expect: clean
#import <Foundation/Foundation.h>

@interface Counter : NSObject {
    int value;
    NSTimer *_timer;
}
@end
@implementation Counter
- (id)initWithValue:(int)start {
    if (start < 0) {
        [self release];
        return nil;
    }
    return [super init];
}
- (void)setValue:(int)next {
    value = next;
}
- (void)tick:(id)sender {
    [self setValue:value + 1];
}
- (void)start {
    _timer = [[NSTimer scheduledTimerWithTimeInterval:60
                                               target:self
                                             selector:@selector(tick:)
                                             userInfo:nil
                                              repeats:YES] retain];
}
- (void)observeValueForKeyPath:(NSString *)path
                      ofObject:(id)object
                        change:(NSDictionary *)change
                       context:(void *)context {
    puts([path UTF8String]);
}
@end

static void throw_past_a_pool(void) {
    @try {
        [NSAutoreleasePool new];
        [[NSArray array] objectAtIndex:1];
    } @catch (NSException *exception) {
        puts([[exception name] UTF8String]);
    }
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    throw_past_a_pool();
    [[Counter alloc] initWithValue:-1];
    Counter *counter = [[[Counter alloc] initWithValue:0] autorelease];
    [counter addObserver:counter
              forKeyPath:@"value"
                 options:NSKeyValueObservingOptionNew
                 context:NULL];
    [counter tick:nil];
    [counter removeObserver:counter forKeyPath:@"value"];
    [counter start];

    NSDictionary *record = [NSDictionary dictionaryWithObject:[NSDate date] forKey:@"when"];
    [NSKeyedUnarchiver unarchiveObjectWithData:[NSKeyedArchiver archivedDataWithRootObject:record]];
    NSOperationQueue *queue = [[NSOperationQueue new] autorelease];
    [queue addOperation:[[[NSInvocationOperation alloc] initWithTarget:counter
                                                              selector:@selector(tick:)
                                                                object:nil] autorelease]];
    [queue waitUntilAllOperationsAreFinished];
    [pool release];
    return 0;
}
