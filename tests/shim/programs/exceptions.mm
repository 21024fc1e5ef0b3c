// C++ exceptions pass through the shim's frames, and through libgcc's unwinder and no other.
#import "common.h"

#include <stdexcept>

struct Holder {
    id object = [Thing new];
    ~Holder() {
        [object release];
    }
};

@interface Thrower : NSObject
@end
@implementation Thrower
- (void)dealloc {
    Holder holder;
    [super dealloc];
    throw std::runtime_error("from dealloc");
}
@end

int main() {
    for (int i = 0; i < 5; i++) {
        try {
            Holder holder;
            [[Thrower new] release];
        } catch (const std::runtime_error &error) {
            puts(error.what());
        }
    }
}
