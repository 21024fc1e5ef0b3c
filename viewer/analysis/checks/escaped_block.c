// Notices a stack block that was retained, not copied, and outlived its function. Only the process
// can tell that a function has returned, so the recorder says when a block has escaped.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"

struct retained_block {
    struct table_key serial;
    uint32_t home; // the part of the retain's stack that ends with the block's function
    struct deed retain;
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

static uint32_t stack_returning_to(const struct trace *trace, uint32_t stack, uint64_t address) {
    for (; stack; stack = trace_stack(trace, stack)->caller) {
        const struct trace_frame *frame = trace_frame(trace, trace_stack(trace, stack)->frame);
        if (trace_module(trace, frame->module)->bias + frame->address == address)
            break;
    }
    return stack;
}

// A block of main's lasts as long as the program does.
static bool belongs_to_main(struct checker *checker, const struct retained_block *block) {
    uint32_t outside = trace_stack(checker->trace, block->home)->caller;
    return block->retain.origin->begins_in_main &&
           !symbols_blame(checker->speaker.symbols, outside);
}

static void notice_step(struct checker *checker, void *state, const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    if (event->kind != TRACE_STACK_BLOCK)
        return;
    uint64_t key = table_mix(0, event->key);
    if (event->detail == TRACE_BLOCK_RETAINED) {
        struct retained_block *block = table_find_or_insert(state, key);
        block->retain = deed_of_step(checker->origins, checker->model, step);
        block->home = stack_returning_to(checker->trace, event->stack, event->source);
        return;
    }
    const struct retained_block *block = table_find(state, key);
    if (block && event->detail == TRACE_BLOCK_ESCAPED && !belongs_to_main(checker, block))
        incident_log(checker, &(struct incident){.kind = FINDING_ESCAPED_BLOCK,
                                                 .sign = block->retain,
                                                 .detail = block->home});
    table_erase(state, key);
}

const struct detector escaped_block_detector = {
    .open = open_escapes, .notice = notice_step, .close = close_escapes};

void explain_escaped_block(struct draft *draft, const struct incident *incident,
                           const struct biography *biography) {
    (void)biography;
    const struct speaker *speaker = &draft->checker->speaker;
    const struct deed *retain = &incident->sign;
    const struct location *home = NULL;
    if (incident->detail) {
        uint32_t frame = trace_stack(draft->checker->trace, incident->detail)->frame;
        struct locations locations = symbols_frame(speaker->symbols, frame);
        home = &locations.items[locations.count - 1];
    }
    draft_blame(draft, retain);
    draft_tell_place(draft, home, "the block lies in this function's frame");
    draft_tell(draft, retain,
               say(speaker, "retained here%s, which leaves it on the stack",
                   say_for_whom(speaker, retain)));
    draft->finding.holder = say_holder_name(speaker, &retain->variable);
    draft->finding.message =
        say(speaker, "a block on the stack is retained, and is still held after %s has returned",
            home ? home->function : "its function");
    draft->finding.hint = retain->host.address
                              ? "associate it with a copy policy"
                              : "keep a copy of it: send -copy, or make the property `copy`";
}
