// A string property is declared assign.
// expect: use-after-free - in -[Preferences load]
// cause: unretained-store
// holder: Preferences._region
#import <Foundation/Foundation.h>

@interface Preferences : NSObject
@property(nonatomic, assign) NSString *region;
@end
@implementation Preferences
- (void)load {
    NSDictionary *saved = @{@"region" : [NSString stringWithFormat:@"northern district %d", 4]};
    self.region = saved[@"region"]; // here
}
- (void)save {
    printf("saving %s\n", self.region.UTF8String);
}
@end

static void on_launch(Preferences *preferences) {
    @autoreleasepool {
        [preferences load];
    }
}

static void on_background(Preferences *preferences) {
    @autoreleasepool {
        [preferences save];
    }
}

int main(void) {
    Preferences *preferences = [Preferences new];
    on_launch(preferences);
    on_background(preferences);
}
