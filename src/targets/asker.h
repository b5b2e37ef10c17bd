/* The insides of a black box, shared by the files that implement targets/black_box.h. */
#ifndef MH_TARGETS_ASKER_H
#define MH_TARGETS_ASKER_H

#include <pthread.h>

#include "targets/black_box.h"

typedef struct {
    double *result;
    double log_prior, log_jacobian;
    uint64_t key;
    size_t lane;
    const mh_fetch *fetch; /* if it goes through a table */
} mh_query;

/* Rows of numbers, whose room is kept when they are cleared. */
typedef struct {
    void *rows;
    size_t count, room;
} mh_list;

/* What one thread is asking. */
typedef struct {
    _Alignas(64) mh_request request;
    mh_black_box *box;
    mh_arena *arena;
    uint64_t first_chain, iteration, turn;
    mh_prefetch *prefetch; /* NULL unless the iteration's calls go through it */
    mh_fetch *chosen;      /* to be begun next */
    mh_list queries, points, answers, recent, scouted;
    atomic_size_t taken, failures;
    bool is_quick;
} mh_asker;

struct mh_black_box {
    const mh_target *target;
    size_t width; /* of an answer */
    void *oracle;
    const mh_supervisor *supervisor; /* may be NULL */
    mh_asker *askers;
    size_t workers;
    mh_prefetch *of_lone_team; /* NULL, or the table whose calls may be out at any time */

    _Atomic uint64_t calls, answers;
    _Atomic double next_tick, due_since;
    atomic_bool has_stopped;

    pthread_mutex_t mutex; /* over the journal, the supervisor and the rest */
    mh_arena *arena;
    mh_list of_set_up;
    uint64_t replayed, failures_told;
    mh_error cause; /* of the stop */
};

/* asker.c: what every call is subject to */

void *mh_list_add(mh_arena *arena, mh_list *to, size_t size);

/* The first cause stands. For a request that is unmet, a status of MH_OK means an interrupt. */
void mh_asker_stop(mh_black_box *box, const mh_error *cause);
void mh_asker_stop_short(mh_black_box *box, mh_status status, mh_error *error);

/* The thread's next request, which lacks its count and its `take`. */
mh_request *mh_asker_request(mh_asker *self, const double *points, double *answers);
size_t mh_asker_grant(mh_request *request, size_t wanted);

/* Counts answers and keeps them. With a `failure` there is one, which is made zero density. */
void mh_asker_receive(const mh_asker *self, const mh_answer *answers, size_t count,
                      const mh_error *failure);

uint64_t mh_asker_key(const mh_asker *self, const double *point, size_t lane, mh_moment moment);
mh_answer mh_asker_answer(const mh_asker *self, size_t k); /* of a query */

/* fetching.c: for an asker with a table */

/* The entry of a call, which a scout may not get. */
mh_fetch *mh_fetching_enter(const mh_asker *self, const double *point, size_t lane,
                            mh_moment moment);

/* The answer for the scout's lane. If that is not known, the scout is stuck. */
double mh_fetching_tell(mh_asker *self, mh_scout *scout, const mh_row *point);

/* Gets the answers of the queries. A stop leaves no call out. */
void mh_fetching_ask(mh_asker *self);

#endif
