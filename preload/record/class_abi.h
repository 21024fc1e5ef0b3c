// The start of a class, which gcc and clang lay out alike for every runtime here.
#ifndef ARCTRACE_RECORD_CLASS_ABI_H
#define ARCTRACE_RECORD_CLASS_ABI_H

struct class_prefix {
    const struct class_prefix *metaclass;
    const void *superclass; // in gcc's tables, its name until the runtime has linked the class
    const char *name;
    long version;
    unsigned long flags; // each runtime has its own
    long instance_size;
    const void *ivars;
    void *methods;
    const void *dispatch_table;
};

#endif
