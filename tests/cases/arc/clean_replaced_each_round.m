// Each round replaces the last round's object, and a weak list of them all is read afterwards.
// expect: clean
// prints: 1 alive
#import "cases.h"

@interface Level : NSObject
@end
@implementation Level
@end

static Level *current;
static __weak Level *visited[3];

SCENE static void enter(int index) {
    current = [Level new];
    visited[index] = current;
}

SCENE static int count_alive(void) {
    int alive = 0;
    for (int i = 0; i < 3; i++)
        alive += visited[i] != nil;
    return alive;
}

int main(int count, char **arguments) {
    for (int i = 0; i < count + 2; i++)
        enter(i);
    printf("%d alive\n", count_alive());
}
