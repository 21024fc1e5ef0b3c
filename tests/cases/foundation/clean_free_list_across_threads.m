// Objects from a free list are used on another thread. One class counts for itself.
// expect: clean
#import <Foundation/Foundation.h>
#include <pthread.h>

static NSMutableArray *batch;
static id spare;

@interface Packet : NSObject
@end
@implementation Packet
+ (id)allocWithZone:(NSZone *)zone {
    id packet = [spare class] == self ? spare : nil;
    spare = packet ? nil : spare;
    return packet ? packet : [super allocWithZone:zone];
}
- (void)dealloc {
    if (spare)
        [super dealloc];
    else
        spare = self;
}
@end

@interface CountingPacket : Packet
@end
@implementation CountingPacket
- (oneway void)release {
    if (NSDecrementExtraRefCountWasZero(self))
        [self dealloc];
}
@end

static void *deliver(void *cls) {
    id packet = [(Class)cls new];
    [batch addObject:packet];
    [packet release];
    [batch removeAllObjects];
    return NULL;
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    batch = [NSMutableArray new];
    Class classes[] = {[Packet class], [CountingPacket class]};
    for (int i = 0; i < 6; i++) {
        if (i == 3)
            spare = nil;
        pthread_t thread;
        pthread_create(&thread, NULL, deliver, classes[i / 3]);
        pthread_join(thread, NULL);
    }
    [pool release];
    return 0;
}
