// The escaped-block check: a block on the stack was retained, not copied, and outlived its
// function. Only the process can tell that a function has returned, so the recorder says when a
// block has escaped. The blame is the retain.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"

struct retained_block {
    struct table_key serial; // the recorder's number for the retain
    uint32_t block_frame;    // the part of the retain's stack that ends with the block's function
    struct operation retain;
};

static void *open_escapes(struct checker *checker) {
    (void)checker;
    struct table *retained = xmalloc(sizeof *retained);
    table_init(retained, sizeof(struct retained_block));
    return retained;
}

static void close_escapes(struct checker *checker, void *state) {
    (void)checker;
    table_release(state);
    free(state);
}

// A block of main's lasts as long as the program does.
static bool belongs_to_main(struct checker *checker, const struct retained_block *block) {
    uint32_t outside = trace_stack(checker->trace, block->block_frame)->caller;
    return block->retain.stack_info->begins_in_main &&
           !symbols_blame(checker->formatter.symbols, outside);
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    if (event->kind != TRACE_STACK_BLOCK)
        return;
    uint64_t key = table_mix(0, event->key);
    if (event->detail == TRACE_BLOCK_RETAINED) {
        struct retained_block *block = table_find_or_insert(state, key);
        block->retain = operation_of_step(checker->analyzer, checker->model, step);
        block->block_frame = stack_returning_to(checker->trace, event->stack, event->source);
        return;
    }
    const struct retained_block *block = table_find(state, key);
    if (block && event->detail == TRACE_BLOCK_ESCAPED && !belongs_to_main(checker, block))
        incident_log(checker, &(struct incident){.kind = FINDING_ESCAPED_BLOCK,
                                                 .symptom = block->retain,
                                                 .detail = block->block_frame});
    table_erase(state, key);
}

const struct detector escaped_block_detector = {
    // Both filters pass every TRACE_STACK_BLOCK. In a copy of this file, delete this line first.
    .agrees_with_filters = true,
    .open = open_escapes,
    .notice = notice_step,
    .close = close_escapes,
};

void explain_escaped_block(struct finding_builder *builder, const struct incident *incident,
                           const struct biography *biography) {
    (void)biography;
    const struct formatter *formatter = &builder->checker->formatter;
    const struct operation *retain = &incident->symptom;
    const struct location *block_frame = NULL;
    if (incident->detail) {
        uint32_t frame = trace_stack(builder->checker->trace, incident->detail)->frame;
        struct locations locations = symbols_frame(formatter->symbols, frame);
        block_frame = &locations.items[locations.count - 1];
    }
    finding_blame(builder, retain);
    finding_add_place_step(builder, block_frame, "the block lies in this function's frame");
    finding_add_step(builder, retain,
                     say(formatter, "retained here%s, which leaves it on the stack",
                         say_for_whom(formatter, retain)));
    builder->finding.holder = say_holder_name(formatter, &retain->variable);
    builder->finding.message =
        say(formatter, "a block on the stack is retained, and is still held after %s has returned",
            block_frame ? block_frame->function : "its function");
    builder->finding.hint = retain->host.address
                                ? "associate it with a copy policy"
                                : "keep a copy of it: send -copy, or make the property `copy`";
}
