// A C structure keeps an object that it does not retain.
// expect: use-after-free GSMutableString in remember
// cause: unretained-store
#import <Foundation/Foundation.h>

struct entry {
    long number;
    NSMutableString *text;
};

struct entry *last;

__attribute__((noinline)) void remember(struct entry *entry, NSMutableString *text) {
    entry->text = text; // here
}

__attribute__((noinline)) static void fill(void) {
    NSMutableString *text = [NSMutableString new];
    remember(last, text);
    [text release];
    last->number++;
}

__attribute__((noinline)) int measure(struct entry *entry) {
    return (int)[entry->text length] + 1;
}

int main(void) {
    last = calloc(1, sizeof *last);
    fill();
    return measure(last);
}
