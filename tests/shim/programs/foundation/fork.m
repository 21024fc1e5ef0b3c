// The child inherits a pool, a weak variable and an association, and sees each to its end.
#include "probe.h"

#include <sys/wait.h>
#include <unistd.h>

int main(void) {
    static char key;
    __weak Probe *watched;
    pid_t child;
    @autoreleasepool {
        Probe *host = make("host");
        watched = host;
        objc_setAssociatedObject(host, &key, make("association"), OBJC_ASSOCIATION_RETAIN);
        pooled(host);
        fflush(stdout);
        child = fork();
        int status = 0;
        if (child && (waitpid(child, &status, 0) != child || status != 0))
            return 1;
        pooled(make(watched ? "made after the fork" : "lost"));
    }
    printf("%s: %s\n", child ? "parent" : "child", watched ? "alive" : "gone");
}
