// A screen is a handler in the map table of an object that it owns.
// expect: retain-cycle WebScreen|ScriptBridge
#import <Foundation/Foundation.h>

@interface ScriptBridge : NSObject
@property(nonatomic, strong) NSMapTable *handlers;
@end
@implementation ScriptBridge
- (instancetype)init {
    if ((self = [super init]))
        _handlers = [NSMapTable strongToStrongObjectsMapTable];
    return self;
}
- (void)addHandler:(id)handler name:(NSString *)name {
    [self.handlers setObject:handler forKey:name];
}
- (void)removeHandlerNamed:(NSString *)name {
    [self.handlers removeObjectForKey:name];
}
@end

@interface WebScreen : NSObject
@property(nonatomic, strong) ScriptBridge *bridge;
@end
@implementation WebScreen
- (void)load {
    self.bridge = [ScriptBridge new];
    [self.bridge addHandler:self name:@"checkout"];
}
- (void)disappear {
}
- (void)dealloc {
    [_bridge removeHandlerNamed:@"checkout"];
    puts("screen gone");
}
@end

int main(void) {
    for (int i = 0; i < 3; i++)
        @autoreleasepool {
            WebScreen *screen = [WebScreen new];
            [screen load];
            [screen disappear];
        }
}
