// A daemon closes every descriptor and changes directory. Its own file, which reuses the lowest
// descriptor, must stay empty while the trace goes on growing.
// expect: clean
// prints: 0 bytes
#import "cases.h"
#include <sys/stat.h>
#include <unistd.h>

int main(void) {
    for (int descriptor = 3; descriptor < 4096; descriptor++)
        close(descriptor);
    if (chdir("/"))
        return 1;
    FILE *log = tmpfile();
    for (int i = 0; i < 500000; i++)
        (void)[NSObject new];
    struct stat status;
    fstat(fileno(log), &status);
    printf("%ld bytes\n", (long)status.st_size);
}
