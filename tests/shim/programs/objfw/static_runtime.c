// Has the function that a runtime brings when it is linked statically.
void load_module(void *module) __asm__("__objc_exec_class");

void load_module(void *module) {
    (void)module;
}

int main(void) {}
