// A temporary is passed, over several lines, to a method that keeps it weakly.
// expect: early-release Handler in build_toolbar
#import "cases.h"

@interface Handler : NSObject
@end
@implementation Handler
@end

@interface Button : NSObject {
    __weak id _target;
}
@end
@implementation Button
- (void)setTarget:(id)target titleOfTheButton:(const char *)title tooltip:(const char *)tooltip {
    _target = target;
    puts(title);
}
@end

SCENE static void build_toolbar(Button *button) {
    [button setTarget:[[Handler alloc] init]
        titleOfTheButton:"Save the document"
                 tooltip:"Writes the document to its file"];
    puts("built");
}

int main(void) {
    @autoreleasepool {
        Button *button = [Button new];
        build_toolbar(button);
        puts("running");
    }
}
