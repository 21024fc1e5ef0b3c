// Loads the library that its argument names, which subclasses and extends a class of this program.
// prints: Guest load|Early load
#import "check.h"

#include <dlfcn.h>

@protocol Shared
- (int)answer;
@end

@interface Host : NSObject <Shared> {
  @public
    long _unknown_to_the_plugin[4];
}
@end
@implementation Host
- (int)answer {
    return 1;
}
@end

// A category on a class that is not loaded yet.
@interface Guest : Host
+ (Protocol *)protocol;
@end
@implementation Guest (Early)
+ (void)load {
    puts("Early load");
}
- (int)early {
    return 3;
}
@end

int main(int argc, char **argv) {
    Host *host = [Host new];
    CHECK([host answer] == 1 && !objc_getClass("Guest"));
    void *plugin = dlopen(argv[argc - 1], RTLD_LAZY);
    CHECK(plugin && [host answer] == 2);

    Class cls = objc_getClass("Guest");
    Guest *guest = [cls new];
    memset(guest->_unknown_to_the_plugin, 0xff, sizeof guest->_unknown_to_the_plugin);
    CHECK([guest answer] == 1 && [guest early] == 3 && [cls protocol] == @protocol(Shared));

    dlclose(plugin);
    CHECK([guest answer] == 2 && [host answer] == 2);
}
