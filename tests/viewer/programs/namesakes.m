// Leaves instances of two classes alive that are both named Twin, as two plugins might.
#include "cases.h"

enum { INSTANCES_OF_EACH = 15 };

static id kept[2][INSTANCES_OF_EACH];

int main(void) {
    // The name is free until a class is registered under it.
    Class twins[] = {objc_allocateClassPair([NSObject class], "Twin", 0),
                     objc_allocateClassPair([NSObject class], "Twin", 0)};
    for (int twin = 0; twin < 2; twin++) {
        objc_registerClassPair(twins[twin]);
        for (int i = 0; i < INSTANCES_OF_EACH; i++)
            kept[twin][i] = [twins[twin] new];
    }
    return 0;
}
