/* Time, and the request to stop. Neither ever changes a draw. */
#ifndef MH_RUN_CLOCK_H
#define MH_RUN_CLOCK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

/* Shared with a signal handler. */
typedef struct {
    atomic_int asked;   /* not zero once the run should stop */
    atomic_bool heeded; /* the run looks at `asked`; while it does not, it has nothing to save */
} mh_interrupt;

/* Seconds from some fixed moment. Safe in a signal handler. */
static inline double mh_clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
