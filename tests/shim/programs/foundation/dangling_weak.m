// libobjc2 may fail to clear a weak variable that is stored just after the object's first
// association. This program never reads it, and prints whether it was cleared.
#include "probe.h"

static __weak Probe *watched;

int main(void) {
    static char key;
    Probe *host = make(NULL);
    objc_setAssociatedObject(host, &key, @"value", OBJC_ASSOCIATION_ASSIGN);
    watched = host;
    void *const *shared_reference = *(void *const *const *)(void *)&watched;
    host = nil;
    puts(shared_reference[1] ? "dangling" : "cleared");
}
