// An observer of a key dies without being removed.
// expect: use-after-free Gauge in -[Gauge watch:]
// cause: stale-registration
#import <Foundation/Foundation.h>

@interface Tank : NSObject {
    int level;
}
@end
@implementation Tank
- (int)level {
    return level;
}
- (void)setLevel:(int)value {
    level = value;
}
@end

@interface Gauge : NSObject
@end
@implementation Gauge
- (void)watch:(Tank *)tank {
    [tank addObserver:self forKeyPath:@"level" options:0 context:NULL]; // here
}
- (void)observeValueForKeyPath:(NSString *)path
                      ofObject:(id)object
                        change:(NSDictionary *)change
                       context:(void *)context {
    puts("changed");
}
@end

int main(void) {
    [NSAutoreleasePool new];
    Tank *tank = [Tank new];
    Gauge *gauge = [Gauge new];
    [gauge watch:tank];
    [gauge release];
    [tank setLevel:3];
}
