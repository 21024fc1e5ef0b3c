// Makes and frees objects as each line of its input says, and answers "done".
#if __has_include(<objc/NSObject.h>) && !defined(WITH_FOUNDATION)
#import <objc/NSObject.h>
#else
#import <Foundation/Foundation.h>
#endif

#include <arctrace.h>
#include <objc/runtime.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

@interface Order : NSObject
@end
@implementation Order
@end

@interface Receipt : NSObject
@end
@implementation Receipt
@end

enum { MOST_ORDERS = 100000, CLERKS = 4 };

static id orders[MOST_ORDERS];
static long order_count;
static void *counter;
static id volatile oddity;

static void order(long count) {
    while (count-- > 0)
        orders[order_count++] = [Order new]; // ordered
}

static void rush(long count) {
    while (count-- > 0)
        orders[order_count++] = [Order new]; // rushed
}

static void ship(long count) {
    while (count-- > 0) {
        [orders[--order_count] release];
        orders[order_count] = nil;
    }
}

// Each frees the receipt that another has left on the counter, and one stays there.
static void *serve(void *count) {
    for (long left = (long)count; left > 0; left--)
        [(id)__atomic_exchange_n(&counter, [Receipt new], __ATOMIC_ACQ_REL) release];
    return NULL;
}

static void serve_together(long count) {
    pthread_t clerks[CLERKS];
    for (int i = 0; i < CLERKS; i++)
        pthread_create(&clerks[i], NULL, serve, (void *)(count / CLERKS));
    for (int i = 0; i < CLERKS; i++)
        pthread_join(clerks[i], NULL);
}

static void make_oddity(void) {
    Class odd = objc_allocateClassPair([NSObject class], "Odd\033]0;title\a, [*]\xff\u732b", 0);
    objc_registerClassPair(odd);
    oddity = [odd new];
}

int main(void) {
    char word[16];
    for (char number[16]; scanf("%15s %15s", word, number) == 2; puts("done"), fflush(stdout)) {
        long count = strtol(number, NULL, 10);
        if (strcmp(word, "order") == 0)
            order(count);
        else if (strcmp(word, "rush") == 0)
            rush(count);
        else if (strcmp(word, "ship") == 0)
            ship(count);
        else if (strcmp(word, "serve") == 0)
            serve_together(count);
        else if (strcmp(word, "odd") == 0)
            make_oddity();
        else if (strcmp(word, "mark") == 0)
            arctrace_mark("noon");
        else if (strcmp(word, "pause") == 0)
            arctrace_pause();
        else if (strcmp(word, "resume") == 0)
            arctrace_resume();
    }
    return 0;
}
