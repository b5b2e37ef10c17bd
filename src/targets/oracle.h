/* The outside code of a costly target: it takes many points at once, for whichever of its workers
 * is free. targets/black_box.h is its only caller. */
#ifndef MH_TARGETS_ORACLE_H
#define MH_TARGETS_ORACLE_H

#include "base/interrupt.h"
#include "targets/target.h"

/* Its functions may be called from any thread. */
typedef struct mh_request mh_request;
struct mh_request {
    size_t count;
    const double *points;          /* count x dimension, as declared */
    double *answers;               /* for each, the log density and then the outputs */
    const mh_interrupt *interrupt; /* may be NULL */

    /* How many of the next `wanted` points may be begun. After a 0 no more are, and those in hand
     * are finished. While it waits, an oracle asks for none, ten times a second. */
    size_t (*grant)(mh_request *request, size_t wanted);

    /* Those points, at most MH_BATCH, have their answers; or with a `failure`, the one point is to
     * have none. */
    void (*take)(mh_request *request, size_t first, size_t count, const mh_error *failure);

    /* The rest is for an oracle with `seconds_a_call`. Calls are held in the name of a thread. */
    size_t thread;

    /* NULL, unless the points are not known beforehand. It then names the next to begin, if there
     * is one, and the request ends once it `is_met`. Calls may still be out: the next request in
     * that thread's name takes them over, and must have the same points and answers. */
    bool (*choose)(mh_request *request, size_t *point);
    bool (*is_met)(mh_request *request);

    /* May be NULL. Takes over a failure at a point that would otherwise end the request. */
    void (*defer)(mh_request *request, size_t point, const mh_error *failure);
};

typedef struct mh_oracle {
    const void *self;
    size_t outputs;
    size_t workers;        /* processes; 0 for one a thread */
    bool works_on_threads; /* so that every thread is of use, chains or none */

    /* Starts nothing yet. What it does start ends with the arena. */
    void *(*open)(mh_arena *arena, const mh_target *target, size_t threads);

    /* May run on every thread of one pool at once. */
    mh_status (*ask)(void *opened, mh_request *request, mh_error *error);

    /* May be NULL. Of the slowest of late; 0 until it is known. */
    double (*seconds_a_call)(const void *opened);

    /* May be NULL. Follows the last request, and fails if the answers cannot be trusted. */
    mh_status (*close)(void *opened, mh_error *error);
} mh_oracle;

#endif
