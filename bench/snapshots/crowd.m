// Keeps as many objects alive as its second argument says, takes a snapshot, and prints the CPU
// seconds of making them and of the snapshot, and the peak memory in KiB before and after that.
//
//   held     in lists of a thousand, whose heads are in an array from malloc
//   leaked   the same, but every list's head is forgotten
//   chain    in one list
#import <objc/NSObject.h>

#include <arctrace.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

enum { LIST_LENGTH = 1000 };

@interface Node : NSObject {
    Node *next;
}
@end

@implementation Node
- (instancetype)initBefore:(Node *)rest {
    self = [super init];
    next = [rest retain];
    return self;
}
@end

static Node **volatile heads;

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static long peak_memory(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

__attribute__((noinline)) static Node *make_list(long length) {
    Node *head = nil;
    for (long i = 0; i < length; i++) {
        Node *rest = head;
        head = [[Node alloc] initBefore:rest];
        [rest release];
    }
    return head;
}

int main(int argc, char **argv) {
    if (argc != 3)
        return 2;
    long count = strtol(argv[2], NULL, 10);
    long length = strcmp(argv[1], "chain") == 0 ? count : LIST_LENGTH;
    bool leaks = strcmp(argv[1], "leaked") == 0;
    double start = seconds();
    heads = calloc(count / length, sizeof *heads);
    for (long i = 0; i < count / length; i++) {
        Node *head = make_list(length);
        heads[i] = leaks ? nil : head;
    }
    double made = seconds();
    long memory = peak_memory();
    arctrace_snapshot();
    printf("%f %f %ld %ld\n", made - start, seconds() - made, memory, peak_memory());
    (void)fflush(stdout);
    _exit(0); // with no second snapshot
}
