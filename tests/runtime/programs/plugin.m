// A library for loading.m.
#import "cases.h"

@protocol Shared
- (int)answer;
@end

@interface Host : NSObject
@end

@interface Guest : Host {
    int _own;
}
@end

@implementation Guest
+ (void)load {
    puts("Guest load");
}
- (int)answer {
    return ++_own;
}
+ (Protocol *)protocol {
    return @protocol(Shared);
}
@end

@implementation Host (FromPlugin)
- (int)answer {
    return 2;
}
@end
