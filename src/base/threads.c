/* A list's tasks are claimed by counting up its ticket, and every wait is on one counter of events,
 * so nothing here takes a lock. OpenMP is not used because libgomp spins for milliseconds, which
 * can make runs that share cores ten times slower, and has no call to change that. */
#include "base/threads.h"

#include <assert.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/dispatch.h"
#include "base/size.h"

enum { SPINS = 2000, MOST_PROCESSORS = 8192 };
enum { OWN_HEAP = 64 << 20 }; /* the addresses that glibc reserves for a thread that allocates */

typedef struct {
    _Alignas(64) _Atomic uint64_t ticket; /* the count in the high half, the next task in the low */
    atomic_size_t unfinished;
    mh_task *task;
    void *self;
} task_list;

typedef struct {
    task_list shared;
    mh_threads *pool;
    pthread_t id;
    bool is_sharing; /* or helping with shared work */
} member;

struct mh_threads {
    task_list tasks;
    _Alignas(64) atomic_uint events;
    atomic_uint sleepers;
    atomic_bool is_closing;
    atomic_size_t count;
    size_t most;
    mh_arena *own;   /* if it is from mh_threads_begin */
    member *members; /* the first is whoever calls mh_threads_run */
};

static _Thread_local member *current;

size_t mh_threads_available(void) {
    cpu_set_t allowed[MOST_PROCESSORS / CPU_SETSIZE];
    if (sched_getaffinity(0, sizeof allowed, allowed) != 0)
        return 1;
    return (size_t)CPU_COUNT_S(sizeof allowed, allowed);
}

static void notify(mh_threads *pool) {
    pool->events++;
    if (pool->sleepers > 0)
        syscall(SYS_futex, &pool->events, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

static void await_event(mh_threads *pool, unsigned mark) {
    for (int spin = 0; spin < SPINS; spin++) {
        if (pool->events != mark)
            return;
        mh_processor_relax();
    }
    pool->sleepers++;
    syscall(SYS_futex, &pool->events, FUTEX_WAIT_PRIVATE, mark, NULL, NULL, 0);
    pool->sleepers--;
}

static void post(mh_threads *pool, task_list *list, size_t count, mh_task *task, void *self) {
    assert(count <= INT32_MAX);
    list->task = task;
    list->self = self;
    list->unfinished = count;
    list->ticket = (uint64_t)count << 32;
    notify(pool);
}

/* The next task's index, or false. A ticket that is counted up in vain stays past its count. */
static bool claim(task_list *list, uint32_t *index) {
    uint64_t ticket = list->ticket;
    if ((uint32_t)ticket >= ticket >> 32)
        return false;
    ticket = list->ticket++;
    *index = (uint32_t)ticket;
    return *index < ticket >> 32;
}

/* Works at a list until it has no task to begin. It lasts while any of its tasks is counted as
 * unfinished, so it may be read once one is claimed. */
static bool do_tasks(mh_threads *pool, task_list *list) {
    size_t done = 0;
    for (uint32_t index; claim(list, &index); done++)
        list->task(list->self, index);
    if (done > 0 && atomic_fetch_sub(&list->unfinished, done) == done)
        notify(pool);
    return done > 0;
}

static bool help(mh_threads *pool) {
    bool has_helped = false;
    current->is_sharing = true;
    for (size_t i = 0; i < pool->count && !has_helped; i++)
        has_helped = do_tasks(pool, &pool->members[i].shared);
    current->is_sharing = false;
    return has_helped;
}

/* The thread that posted a list works at it, and then waits for the tasks that others took. */
static void finish(mh_threads *pool, task_list *list) {
    do_tasks(pool, list);
    for (unsigned mark = pool->events; list->unfinished > 0; mark = pool->events)
        if (current->is_sharing || !help(pool))
            await_event(pool, mark);
}

static void *serve(void *self) {
    current = self;
    mh_threads *pool = current->pool;
    for (unsigned mark = pool->events; !pool->is_closing; mark = pool->events)
        if (!do_tasks(pool, &pool->tasks))
            mh_threads_wait(mark);
    return NULL;
}

static void close_pool(void *self) {
    mh_threads *pool = self;
    pool->is_closing = true;
    notify(pool);
    for (size_t i = 1; i < pool->count; i++)
        pthread_join(pool->members[i].id, NULL);
}

/* Under `ulimit -v`, threads may take a quarter of the addresses, so that the work has the rest. */
static size_t count_affordable(size_t heap) {
    struct rlimit limit;
    pthread_attr_t usual;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || pthread_attr_init(&usual) != 0)
        return SIZE_MAX;
    size_t stack = 1;
    pthread_attr_getstacksize(&usual, &stack);
    pthread_attr_destroy(&usual);
    return 1 + limit.rlim_cur / 4 / (stack + heap);
}

mh_threads *mh_threads_new(mh_arena *arena, size_t most) {
    most = mh_size_least(most, count_affordable(0));
    mh_threads *pool = MH_NEW(arena, mh_threads, 1);
    pool->count = 1;
    pool->most = most;
    pool->members = MH_NEW(arena, member, most);
    for (size_t i = 0; i < most; i++)
        pool->members[i].pool = pool;
    mh_arena_defer(arena, close_pool, pool);
    return pool;
}

static void grow(mh_threads *pool, size_t wanted) {
    while (pool->count < wanted && pool->count < pool->most) {
        member *next = &pool->members[pool->count];
        if (pthread_create(&next->id, NULL, serve, next) == 0)
            pool->count++;
        else
            pool->most = pool->count;
    }
}

void mh_threads_run(mh_threads *pool, size_t wanted, size_t count, mh_task *task, void *self) {
    assert(!current);
    grow(pool, wanted);
    current = pool->members;
    post(pool, &pool->tasks, count, task, self);
    finish(pool, &pool->tasks);
    current = NULL;
}

void mh_threads_begin(size_t most) {
    assert(!current);
    mh_arena *arena = mh_arena_new(NULL);
    current = mh_threads_new(arena, mh_size_least(most, count_affordable(OWN_HEAP)))->members;
    current->pool->own = arena;
}

void mh_threads_end(void) {
    mh_arena_free(current->pool->own);
    current = NULL;
}

size_t mh_threads_number(void) {
    return current ? (size_t)(current - current->pool->members) : 0;
}

bool mh_threads_are_at_work(void) {
    return current != NULL;
}

void mh_threads_share(size_t count, mh_task *task, void *self) {
    if (current && !current->is_sharing && current->pool->own)
        grow(current->pool, count);
    if (!current || current->is_sharing || current->pool->count == 1 || count < 2) {
        for (size_t i = 0; i < count; i++)
            task(self, i);
        return;
    }
    current->is_sharing = true;
    post(current->pool, &current->shared, count, task, self);
    finish(current->pool, &current->shared);
    current->is_sharing = false;
}

unsigned mh_threads_mark(void) {
    return current ? current->pool->events : 0;
}

void mh_threads_wait(unsigned mark) {
    if (current && !help(current->pool))
        await_event(current->pool, mark);
}

void mh_threads_notify(void) {
    if (current)
        notify(current->pool);
}
