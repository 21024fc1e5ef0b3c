#import "common.h"

void plugin_main(void) {
    churn(4);
    KEEP_FRAME();
}
