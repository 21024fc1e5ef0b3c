// A function's name may say that it makes something, though it returns nothing. One that passes the
// object out through a pointer has done its part.
// expect: leak Report in make_report
// expect: leak Chart in draw
#import <Foundation/Foundation.h>

@interface Report : NSObject
@end
@implementation Report
@end

@interface Chart : NSObject
@end
@implementation Chart
@end

__attribute__((noinline)) static void make_report(void) {
    [[Report alloc] init]; // here
}

__attribute__((noinline)) static void make_chart(Chart **chart) {
    *chart = [[Chart alloc] init];
}

__attribute__((noinline)) static void draw(void) {
    Chart *chart;
    make_chart(&chart); // here
    [chart self];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    make_report();
    draw();
    [pool release];
    return 0;
}
