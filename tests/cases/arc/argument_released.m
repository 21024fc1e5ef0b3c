// A helper releases its argument. The maker's own release, which comes later, is innocent.
// expect: over-release Report in print_report
// arc: no
#import "cases.h"

@interface Report : NSObject
- (void)print;
@end
@implementation Report
- (void)print {
    puts("print");
}
@end

SCENE static Report *create_report(void) {
    return [[Report alloc] init];
}

SCENE static void print_report(Report *report) {
    [report print];
    [report release];
}

SCENE static void run_month_end(void) {
    Report *report = create_report();
    [report retain];
    print_report(report);
    [report release];
    [report release];
}

int main(void) {
    run_month_end();
}
