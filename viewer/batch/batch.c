#include "viewer/batch/batch.h"

#include "viewer/support/progress.h"
#include "viewer/support/threads.h"

// A job is a worker's from when it takes it until it is marked as tried, and after that the main
// thread's. `lock` guards `next` and `is_tried`.
struct queue {
    struct job **jobs;
    bool *is_tried;
    size_t count;
    size_t next;
    pthread_mutex_t lock;
    pthread_cond_t change;
    pthread_t workers[MOST_JOBS_AT_ONCE];
    size_t worker_count;
};

static void *run_worker(void *context) {
    struct queue *queue = context;
    pthread_mutex_lock(&queue->lock);
    while (queue->next < queue->count) {
        size_t index = queue->next++;
        pthread_mutex_unlock(&queue->lock);
        if (!queue->jobs[index]->is_done)
            job_check_quietly(queue->jobs[index]);
        pthread_mutex_lock(&queue->lock);
        queue->is_tried[index] = true;
        pthread_cond_signal(&queue->change);
    }
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

// One worker alone would gain nothing, and would hide the progress of a long check.
static void start_workers(struct queue *queue) {
    size_t wanted = 0;
    for (size_t i = queue->next; i < queue->count; i++)
        wanted += !queue->jobs[i]->is_done;
    wanted = wanted < processor_count() ? wanted : processor_count();
    while (wanted > 1 && queue->worker_count < wanted && queue->worker_count < MOST_JOBS_AT_ONCE &&
           thread_start(&queue->workers[queue->worker_count], run_worker, queue))
        queue->worker_count++;
}

// The workers end before any trace is left to the main thread, which may then end the command.
static void wait_for_workers(struct queue *queue, size_t first) {
    pthread_mutex_lock(&queue->lock);
    for (size_t i = first; queue->worker_count && i < queue->count; i++) {
        while (!queue->is_tried[i])
            pthread_cond_wait(&queue->change, &queue->lock);
        progress_update("checking", i + 1, queue->count);
    }
    pthread_mutex_unlock(&queue->lock);
    for (size_t i = 0; i < queue->worker_count; i++)
        pthread_join(queue->workers[i], NULL);
    progress_finish();
}

// A check prints a note for each --own pattern that matches nothing, but only on the main thread
// and for the first trace. So with --own, early work on the first trace is not used.
static struct job *job_for(const struct batch *batch, const struct verdict *verdict, size_t index) {
    const char *path = batch->traces->files.items[index].path;
    struct job *job = NULL;
    if (batch->checker && (index || !option_given(batch->arguments, "own")))
        job = early_checker_take(batch->checker, path);
    if (!job)
        return job_open(path, batch->arguments, &verdict->policy.request);
    job_undo_if_stale(job);
    return job;
}

static void add_job(const struct batch *batch, struct verdict *verdict, struct job *job) {
    if (!job->is_done)
        job_check(job);
    print_held_messages(job->messages);
    if (job->is_done)
        verdict_merge(verdict, &job->verdict);
    else
        batch->add_unusual_trace(batch->arguments, verdict, job->path);
    job_close(job);
}

void batch_check(const struct batch *batch, struct verdict *verdict) {
    size_t count = batch->traces->files.count;
    size_t first = count && option_given(batch->arguments, "own");
    struct queue queue = {
        .jobs = xcalloc(count, sizeof(struct job *)),
        .is_tried = xcalloc(count, sizeof(bool)),
        .count = count,
        .next = first,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .change = PTHREAD_COND_INITIALIZER,
    };
    for (size_t i = 0; i < count; i++)
        queue.jobs[i] = job_for(batch, verdict, i);
    start_workers(&queue);
    wait_for_workers(&queue, first);
    for (size_t i = 0; i < count; i++)
        add_job(batch, verdict, queue.jobs[i]);
    free(queue.is_tried);
    free(queue.jobs);
}
