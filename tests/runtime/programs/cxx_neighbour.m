// Plain Objective-C frames, for cxx.mm to throw through.
void call_with_objc_handlers(void (*function)(void), void (*record)(const char *)) {
    @try {
        @try {
            function();
        } @finally {
            record("finally");
        }
    } @catch (id object) {
        record("object");
    } @catch (...) {
        record("other");
        @throw;
    }
}
