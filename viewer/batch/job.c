#include "viewer/batch/job.h"

#include "viewer/cli/input.h"
#include "viewer/support/threads.h"

#include <sys/stat.h>

enum {
    // The quiet prefix is read only up to a margin before the latest event, because a thread may
    // have taken an event's time and not yet written it. If an event turns up later than that, the
    // prefix is read again from the start, with a wider margin.
    FIRST_MARGIN_NS = 10 * NS_PER_MS,
    MARGIN_GROWTH = 4,
    STEPS_BETWEEN_STOP_CHECKS = 1 << 12,
};

struct job *job_open(const char *path, const struct arguments *arguments,
                     const struct check_request *request) {
    struct job *job = xmalloc(sizeof *job);
    *job = (struct job){xstrdup(path), arguments, request, .margin_ns = FIRST_MARGIN_NS};
    return job;
}

static void forget_partial_trace(struct job *job) {
    quiet_prefix_release(&job->prefix);
    trace_close(job->partial_trace);
    job->partial_trace = NULL;
}

static void undo(struct job *job) {
    verdict_release(&job->verdict);
    job->verdict = (struct verdict){0};
    free(job->messages);
    job->messages = NULL;
    while (job->binaries.count)
        free(job->binaries.items[--job->binaries.count]);
    job->is_done = false;
}

void job_close(struct job *job) {
    forget_partial_trace(job);
    undo(job);
    free(job->binaries.items);
    free(job->path);
    free(job);
}

// After a failure in the middle of a check, the job's structures may be half built. So they are
// leaked, and not freed.
static void abandon(struct job *job) {
    *job = (struct job){job->path, job->arguments, job->request, .margin_ns = job->margin_ns};
}

// Whether reading early can save any work. It cannot if events are missing, or if the trace has an
// error or its snapshot at exit, since the detectors then need every step.
static bool may_be_followed(const struct trace *partial_trace) {
    const struct trace_coverage *coverage = trace_coverage(partial_trace);
    uint32_t last = trace_counts(partial_trace)->snapshots;
    return !coverage->wrapped && !coverage->damaged &&
           !trace_counts(partial_trace)->pinned_errors &&
           (!last || trace_snapshot(partial_trace, last)->reason != TRACE_SNAPSHOT_AT_EXIT);
}

struct following {
    struct job *job;
    const _Atomic bool *stop;
    uint64_t opening_ns;
};

static void follow(void *context) {
    struct following *following = context;
    struct job *job = following->job;
    uint64_t start = clock_now_ns();
    struct error error;
    struct trace *partial_trace = trace_open(job->path, &error);
    following->opening_ns = clock_now_ns() - start;
    if (!partial_trace || !may_be_followed(partial_trace)) {
        trace_close(partial_trace);
        return;
    }
    if (!quiet_prefix_move(&job->prefix, partial_trace) && job->margin_ns < UINT32_MAX)
        job->margin_ns *= MARGIN_GROWTH;
    trace_close(job->partial_trace);
    job->partial_trace = partial_trace;
    uint64_t now = trace_last_time(partial_trace);
    uint64_t margin = trace_ticks(partial_trace, job->margin_ns);
    model_stop_at(job->prefix.model, now > margin ? now - margin : 0);
    while (!*following->stop && quiet_prefix_read(&job->prefix, job->request->kinds, UINT64_MAX,
                                                  STEPS_BETWEEN_STOP_CHECKS))
        continue;
    trace_close_files(partial_trace);
}

uint64_t job_follow(struct job *job, const _Atomic bool *stop) {
    struct following following = {job, stop, 0};
    if (!job->prefix.next && !try_quietly(follow, &following, NULL))
        abandon(job);
    return following.opening_ns;
}

static uint64_t stamp_of(const struct job *job, const struct trace_header *header) {
    uint64_t stamp = table_mix(header->started_unix_ns, header->first_part);
    for (size_t i = 0; i < job->binaries.count; i++) {
        struct stat status;
        if (stat(job->binaries.items[i], &status) != 0)
            status = (struct stat){0};
        stamp = table_mix(table_mix(stamp, status.st_ino), (uint64_t)status.st_ctim.tv_sec);
        stamp = table_mix(stamp, (uint64_t)status.st_ctim.tv_nsec);
    }
    return stamp;
}

void job_check(struct job *job) {
    struct error error;
    struct trace *trace = trace_open(job->path, &error);
    if (!trace || trace_coverage(trace)->damaged ||
        trace_coverage(trace)->ended == TRACE_END_RUNNING) {
        trace_close(trace);
        forget_partial_trace(job);
        return;
    }
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++)
        ARRAY_PUSH(&job->binaries, xstrdup(trace_module(trace, id)->path));
    job->stamp = stamp_of(job, trace_header(trace));
    struct input input = input_of(job->arguments, trace);
    job->verdict = verdict_on_trace(input.symbols, job->request, &job->prefix);
    forget_partial_trace(job);
    input_close(&input);
    job->is_done = true;
}

static void check(void *job) {
    job_check(job);
}

void job_check_quietly(struct job *job) {
    char *messages = NULL;
    input_omit_own_notes();
    if (!try_quietly(check, job, &messages))
        abandon(job);
    if (job->is_done)
        job->messages = messages;
    else
        free(messages);
}

void job_undo_if_stale(struct job *job) {
    struct trace_header header;
    if (job->is_done &&
        (!trace_peek_header(job->path, &header) || stamp_of(job, &header) != job->stamp))
        undo(job);
}
