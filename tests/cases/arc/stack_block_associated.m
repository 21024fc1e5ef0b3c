// An association retains a stack block, and gives it up only after its function has returned.
// expect: escaped-block - in attach
// arc: no
// foundation: no
#import "cases.h"

static char key;

SCENE static void attach(id host, int number) {
    int (^block)(void) = ^{
        return number;
    };
    objc_setAssociatedObject(host, &key, block, OBJC_ASSOCIATION_RETAIN); // here
}

SCENE static void attach_deeply(id host, int number) {
    char room[1 << 16];
    snprintf(room, sizeof room, "%d", number);
    attach(host, (int)strtol(room, NULL, 10));
}

int main(int count, char **arguments) {
    NSObject *host = [NSObject new];
    attach_deeply(host, count);
    [host release];
}
