// Built twice, with the same code at the same addresses but for the name and the frame's size.
#ifndef INNER
#define INNER first_inner
#define FRAME_SIZE 256
#endif

static __attribute__((noinline)) void INNER(void (*callback)(void *)) {
    char frame[FRAME_SIZE];
    callback(frame);
    __asm__ volatile("" ::: "memory");
}

void plugin_call(void (*callback)(void *)) {
    INNER(callback);
    __asm__ volatile("" ::: "memory");
}
