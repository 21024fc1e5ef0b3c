// Carries out one operation for each line of its input, and prints what it sees. Objects, weak
// variables and keys are numbers, and object -1 is nil.
// arc: no
#import "check.h"

enum { LIMIT = 4096 };

@interface Subject : NSObject {
  @public
    int _number;
}
@end
@implementation Subject
- (void)dealloc {
    printf("dead %d\n", _number);
    [super dealloc];
}
@end

static Subject *objects[LIMIT];
static id variables[LIMIT];
static void *pools[LIMIT];
static char keys[LIMIT];

static id object_numbered(int number) {
    return number < 0 ? nil : objects[number];
}

static void load(id *variable) {
    Subject *loaded = objc_loadWeakRetained(variable);
    printf("loaded %d\n", loaded ? loaded->_number : -1);
    objc_release(loaded);
}

int main(void) {
    char name[16];
    for (char line[64]; fgets(line, sizeof line, stdin);) {
        int a = 0, b = 0, c = 0, d = 0;
        // NOLINTNEXTLINE(cert-err34-c): the test writes the input, and its numbers are small
        CHECK(sscanf(line, "%15s %d %d %d %d", name, &a, &b, &c, &d) >= 2 && a < LIMIT);
#define OPERATION(wanted) if (strcmp(name, wanted) == 0)
        OPERATION("new")(objects[a] = [Subject new])->_number = a;
        OPERATION("retain") objc_retain(objects[a]);
        OPERATION("release") objc_release(objects[a]);
        OPERATION("autorelease") objc_autorelease(objects[a]);
        OPERATION("count") printf("count %lu\n", [objects[a] retainCount]);
        OPERATION("push") pools[a] = objc_autoreleasePoolPush();
        OPERATION("pop") objc_autoreleasePoolPop(pools[a]);
        OPERATION("store") objc_storeWeak(&variables[a], object_numbered(b));
        OPERATION("load") load(&variables[a]);
        OPERATION("associate")
        objc_setAssociatedObject(objects[a], &keys[b], object_numbered(c), d);
    }
}
