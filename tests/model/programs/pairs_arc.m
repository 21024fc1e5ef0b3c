// The example for the pairing rule that needs ARC.
#import "cases.h"

@interface AnotherLocal : NSObject
@end
@implementation AnotherLocal
@end

static void pair_in_locals(id given) {
    // The parameter's own variable takes a reference, and an assignment gives that up unnamed.
    given = [NSObject new];
    [given hash];
}

int main(void) {
    pair_in_locals([AnotherLocal new]);
}
