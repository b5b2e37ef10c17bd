/* How a run is carried out. None of it changes a draw. */
#ifndef MH_RUN_OPTIONS_H
#define MH_RUN_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/interrupt.h"

typedef struct {
    size_t number, count; /* from 1; both 0 for a run that is not divided */
} mh_shard;

typedef struct {
    uint64_t done, goal;
    bool goal_is_check; /* of convergence, after which the run may go on */
    bool is_search;     /* of a costly target: `done` counts evaluations, and there is no goal */
    bool at_rest;       /* sampling has ended; other output may follow */
} mh_progress;

typedef struct {
    const char *directory; /* NULL for the spec's, or else out/<name> */
    const char *name;
    size_t threads;
    bool force, resume;
    mh_shard shard;
    double started, deadline;  /* by mh_clock_now */
    uint64_t most_evaluations; /* 0 for no limit */
    double checkpoint_seconds;
    mh_interrupt *interrupt;

    void (*progress)(void *context, mh_progress progress); /* may be NULL */
    void *context;
    void (*warn)(const char *message);
    void (*print)(const char *text); /* what the model prints; may be NULL */
} mh_run_options;

#endif
