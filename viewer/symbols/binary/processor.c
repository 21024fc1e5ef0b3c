#include "viewer/symbols/binary/processor.h"

#include <inttypes.h>

static const struct processor *const processors[] = {&aarch64_processor, &x86_64_processor};

const struct processor *processor_for(uint32_t machine) {
    for (size_t i = 0; i < COUNT_OF(processors); i++) {
        if (processors[i]->machine == machine)
            return processors[i];
    }
    return NULL;
}

struct short_text machine_name(uint32_t machine) {
    const struct processor *processor = processor_for(machine);
    struct short_text name;
    if (processor)
        snprintf(name.text, sizeof name.text, "%s", processor->name);
    else
        snprintf(name.text, sizeof name.text, "ELF machine %" PRIu32, machine);
    return name;
}
