/* A pool of threads. An idle one spins for some tens of microseconds and then sleeps, so that work
 * is handed over cheaply and runs that share cores do not hold each other up. */
#ifndef MH_BASE_THREADS_H
#define MH_BASE_THREADS_H

#include <stdbool.h>

#include "base/arena.h"

typedef struct mh_threads mh_threads;
typedef void mh_task(void *self, size_t index);

/* The processors that this process may use. */
size_t mh_threads_available(void);

/* Up to `most` threads, the caller's included. They start when they are first wanted, and end with
 * the arena. */
mh_threads *mh_threads_new(mh_arena *arena, size_t most);

/* Calls task(self, i) for each i below `count`, begun in order, and returns when all have ended.
 * The pool first grows to `wanted` threads, or as many as the system allows. Not from a task. */
void mh_threads_run(mh_threads *pool, size_t wanted, size_t count, mh_task *task, void *self);

/* Between these the caller counts as a task, in a pool of up to `most` threads that start when it
 * first shares work with them. Not from a task. */
void mh_threads_begin(size_t most);
void mh_threads_end(void);

/* The rest are for tasks. Elsewhere they act as in a pool of one. */

size_t mh_threads_number(void);    /* of the calling thread, below `most` */
bool mh_threads_are_at_work(void); /* whether the caller is a task */

/* As mh_threads_run, with the help of whichever threads are idle. These tasks must not wait. */
void mh_threads_share(size_t count, mh_task *task, void *self);

/* To wait for another task, take a mark, test the condition, and wait with that mark; then repeat.
 * The wait ends at any notification since the mark, or after helping with shared work. */
unsigned mh_threads_mark(void);
void mh_threads_wait(unsigned mark);
void mh_threads_notify(void);

#endif
