#include "viewer/batch/early_checker.h"

#include "viewer/support/hash.h"
#include "viewer/support/threads.h"

#include <utlist.h>

enum {
    FOLLOW_INTERVAL_NS = 20 * NS_PER_MS,
    // Opening takes longer as a trace grows, so the next also waits this many times as long as it
    // took.
    OPENING_SHARE = 8,
};

struct watched_trace {
    char *path;
    struct job *job; // a thread's own while `is_busy`
    bool is_busy;
    bool is_finished;
    bool has_changed; // it is then in the list `changed`, unless it is busy
    uint64_t next_follow_ns;
    _Atomic bool stops_following; // a hint, which publishes nothing
    struct watched_trace *prev;
    struct watched_trace *next;
    UT_hash_handle hh;
};

// `lock` guards the list, the state of each trace, and `is_stopping`. The table is the
// compactor's thread's while that runs, and then the main thread's.
struct early_checker {
    const struct arguments *arguments;
    const struct check_request *request;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    struct watched_trace *traces; // by path
    struct watched_trace *changed;
    bool is_stopping;
    pthread_t threads[MOST_JOBS_AT_ONCE];
    size_t thread_count;
};

// Returns NULL once the early checker is stopping.
static struct watched_trace *wait_for_work_no_lock(struct early_checker *checker) {
    while (!checker->is_stopping) {
        uint64_t now = clock_now_ns();
        uint64_t soonest = UINT64_MAX;
        for (struct watched_trace *watched = checker->changed; watched; watched = watched->next) {
            if (watched->is_finished || watched->next_follow_ns <= now) {
                DL_DELETE(checker->changed, watched);
                return watched;
            }
            soonest = watched->next_follow_ns < soonest ? watched->next_follow_ns : soonest;
        }
        thread_wait_until(&checker->wake, &checker->lock, soonest);
    }
    return NULL;
}

static void *run_worker(void *context) {
    struct early_checker *checker = context;
    thread_lower_priority();
    pthread_mutex_lock(&checker->lock);
    for (struct watched_trace *watched; (watched = wait_for_work_no_lock(checker));) {
        bool is_finished = watched->is_finished;
        watched->has_changed = false;
        watched->is_busy = true;
        pthread_mutex_unlock(&checker->lock);

        uint64_t start = clock_now_ns();
        uint64_t opening_ns = 0;
        if (is_finished)
            job_check_quietly(watched->job);
        else if (!watched->stops_following)
            opening_ns = job_follow(watched->job, &watched->stops_following);

        pthread_mutex_lock(&checker->lock);
        watched->next_follow_ns = start + FOLLOW_INTERVAL_NS + opening_ns * OPENING_SHARE;
        watched->is_busy = false;
        if (watched->has_changed)
            DL_APPEND(checker->changed, watched);
    }
    pthread_mutex_unlock(&checker->lock);
    return NULL;
}

static struct watched_trace *find_trace(const struct early_checker *checker, const char *path) {
    struct watched_trace *watched;
    HASH_FIND_STR(checker->traces, path, watched);
    return watched;
}

static void note_change(void *context, const char *path, enum trace_change change) {
    struct early_checker *checker = context;
    struct watched_trace *watched = find_trace(checker, path);
    if (!watched) {
        watched = xcalloc(1, sizeof *watched);
        watched->path = xstrdup(path);
        watched->job = job_open(path, checker->arguments, checker->request);
        HASH_ADD_STR(checker->traces, path, watched);
    }
    if (change == CHANGE_WRAPPED)
        watched->stops_following = true;
    if (change != CHANGE_FINISHED && watched->stops_following)
        return;
    pthread_mutex_lock(&checker->lock);
    watched->is_finished = change == CHANGE_FINISHED;
    if (!watched->has_changed && !watched->is_busy)
        DL_APPEND(checker->changed, watched);
    if (!watched->has_changed || watched->is_finished)
        pthread_cond_signal(&checker->wake);
    watched->has_changed = true;
    pthread_mutex_unlock(&checker->lock);
}

struct early_checker *early_checker_start(const struct arguments *arguments,
                                          const struct check_request *request) {
    struct early_checker *checker = xmalloc(sizeof *checker);
    *checker = (struct early_checker){arguments, request, .lock = PTHREAD_MUTEX_INITIALIZER,
                                      .wake = PTHREAD_COND_INITIALIZER};
    size_t spare = processor_count() - 1;
    while (checker->thread_count < spare && checker->thread_count < MOST_JOBS_AT_ONCE &&
           thread_start(&checker->threads[checker->thread_count], run_worker, checker))
        checker->thread_count++;
    return checker;
}

struct compactor_listener early_checker_listener(struct early_checker *checker) {
    return (struct compactor_listener){checker->thread_count ? note_change : NULL, checker};
}

void early_checker_stop(struct early_checker *checker) {
    pthread_mutex_lock(&checker->lock);
    checker->is_stopping = true;
    pthread_cond_broadcast(&checker->wake);
    pthread_mutex_unlock(&checker->lock);
    for (struct watched_trace *watched = checker->traces; watched; watched = watched->hh.next)
        watched->stops_following = true;
    while (checker->thread_count)
        pthread_join(checker->threads[--checker->thread_count], NULL);
}

struct job *early_checker_take(struct early_checker *checker, const char *path) {
    struct watched_trace *watched = find_trace(checker, path);
    struct job *job = watched ? watched->job : NULL;
    if (watched)
        watched->job = NULL;
    return job;
}

void early_checker_close(struct early_checker *checker) {
    struct watched_trace *watched = checker->traces;
    HASH_CLEAR(hh, checker->traces);
    for (struct watched_trace *next; watched; watched = next) {
        next = watched->hh.next;
        if (watched->job)
            job_close(watched->job);
        free(watched->path);
        free(watched);
    }
    free(checker);
}
