#include "viewer/batch/lookout.h"

#include "viewer/support/hash.h"
#include "viewer/support/threads.h"

#include <utlist.h>

enum {
    FOLLOW_INTERVAL_NS = 20 * NS_PER_MS,
    // Opening takes longer as a trace grows, and is to take no more than this part of the time.
    OPENING_SHARE = 8,
};

struct watch {
    char *path;
    struct job *job; // a thread's own while `is_busy`
    bool is_busy;
    bool is_finished;
    bool has_news; // it is in the list of those, unless it is busy
    uint64_t next_follow_ns;
    _Atomic bool stops_following; // a hint, which publishes nothing
    struct watch *prev;
    struct watch *next;
    UT_hash_handle hh;
};

// `lock` guards the list, the state of each watch, and `is_stopping`. The table is the keeper's
// thread's while that runs, and then the main thread's.
struct lookout {
    const struct arguments *arguments;
    const struct check_request *request;
    pthread_mutex_t lock;
    pthread_cond_t change;
    struct watch *watches; // by path
    struct watch *with_news;
    bool is_stopping;
    pthread_t threads[MOST_JOBS_AT_ONCE];
    size_t thread_count;
};

// Returns NULL once the lookout is stopping.
static struct watch *wait_for_work_no_lock(struct lookout *lookout) {
    while (!lookout->is_stopping) {
        uint64_t now = clock_now_ns();
        uint64_t soonest = UINT64_MAX;
        for (struct watch *watch = lookout->with_news; watch; watch = watch->next) {
            if (watch->is_finished || watch->next_follow_ns <= now) {
                DL_DELETE(lookout->with_news, watch);
                return watch;
            }
            soonest = watch->next_follow_ns < soonest ? watch->next_follow_ns : soonest;
        }
        thread_wait_until(&lookout->change, &lookout->lock, soonest);
    }
    return NULL;
}

static void *look_out(void *context) {
    struct lookout *lookout = context;
    thread_lower_priority();
    pthread_mutex_lock(&lookout->lock);
    for (struct watch *watch; (watch = wait_for_work_no_lock(lookout));) {
        bool is_finished = watch->is_finished;
        watch->has_news = false;
        watch->is_busy = true;
        pthread_mutex_unlock(&lookout->lock);

        uint64_t start = clock_now_ns();
        uint64_t opening_ns = 0;
        if (is_finished)
            job_check_quietly(watch->job);
        else if (!watch->stops_following)
            opening_ns = job_follow(watch->job, &watch->stops_following);

        pthread_mutex_lock(&lookout->lock);
        watch->next_follow_ns = start + FOLLOW_INTERVAL_NS + opening_ns * OPENING_SHARE;
        watch->is_busy = false;
        if (watch->has_news)
            DL_APPEND(lookout->with_news, watch);
    }
    pthread_mutex_unlock(&lookout->lock);
    return NULL;
}

static struct watch *find_watch(const struct lookout *lookout, const char *path) {
    struct watch *watch;
    HASH_FIND_STR(lookout->watches, path, watch);
    return watch;
}

static void hear(void *context, const char *path, enum trace_news news) {
    struct lookout *lookout = context;
    struct watch *watch = find_watch(lookout, path);
    if (!watch) {
        watch = xcalloc(1, sizeof *watch);
        watch->path = xstrdup(path);
        watch->job = job_open(path, lookout->arguments, lookout->request);
        HASH_ADD_STR(lookout->watches, path, watch);
    }
    if (news == NEWS_WRAPPED)
        watch->stops_following = true;
    if (news != NEWS_FINISHED && watch->stops_following)
        return;
    pthread_mutex_lock(&lookout->lock);
    watch->is_finished = news == NEWS_FINISHED;
    if (!watch->has_news && !watch->is_busy)
        DL_APPEND(lookout->with_news, watch);
    if (!watch->has_news || watch->is_finished)
        pthread_cond_signal(&lookout->change);
    watch->has_news = true;
    pthread_mutex_unlock(&lookout->lock);
}

struct lookout *lookout_start(const struct arguments *arguments,
                              const struct check_request *request) {
    struct lookout *lookout = xmalloc(sizeof *lookout);
    *lookout = (struct lookout){arguments, request, .lock = PTHREAD_MUTEX_INITIALIZER,
                                .change = PTHREAD_COND_INITIALIZER};
    size_t spare = processor_count() - 1;
    while (lookout->thread_count < spare && lookout->thread_count < MOST_JOBS_AT_ONCE &&
           thread_start(&lookout->threads[lookout->thread_count], look_out, lookout))
        lookout->thread_count++;
    return lookout;
}

struct keeper_listener lookout_listener(struct lookout *lookout) {
    return (struct keeper_listener){lookout->thread_count ? hear : NULL, lookout};
}

void lookout_stop(struct lookout *lookout) {
    pthread_mutex_lock(&lookout->lock);
    lookout->is_stopping = true;
    pthread_cond_broadcast(&lookout->change);
    pthread_mutex_unlock(&lookout->lock);
    for (struct watch *watch = lookout->watches; watch; watch = watch->hh.next)
        watch->stops_following = true;
    while (lookout->thread_count)
        pthread_join(lookout->threads[--lookout->thread_count], NULL);
}

struct job *lookout_take(struct lookout *lookout, const char *path) {
    struct watch *watch = find_watch(lookout, path);
    struct job *job = watch ? watch->job : NULL;
    if (watch)
        watch->job = NULL;
    return job;
}

void lookout_close(struct lookout *lookout) {
    struct watch *watch = lookout->watches;
    HASH_CLEAR(hh, lookout->watches);
    for (struct watch *next; watch; watch = next) {
        next = watch->hh.next;
        if (watch->job)
            job_close(watch->job);
        free(watch->path);
        free(watch);
    }
    free(lookout);
}
