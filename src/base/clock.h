/* Time decides when things are saved and how threads are used, and never a draw. */
#ifndef MH_BASE_CLOCK_H
#define MH_BASE_CLOCK_H

#include <time.h>

/* Seconds from some fixed moment. Safe in a signal handler. */
static inline double mh_clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
