/* A team's table of calls, through which a chain that has its answer goes on while others wait.
 *
 * Each lane has a scout: a copy of its chains, which steps with the answers so far until it needs
 * one more. That call is a guess at what the team will ask. The team itself steps as ever, and
 * takes an answer only for the very point, lane and moment that it was fetched for. So a wrong
 * guess wastes a call and changes no draw. Not for two threads at once. */
#ifndef MH_TARGETS_PREFETCH_H
#define MH_TARGETS_PREFETCH_H

#include "base/row.h"
#include "store/journal.h"

typedef struct mh_prefetch mh_prefetch;

typedef struct {
    uint64_t iteration;
    uint64_t turn; /* the batches of points that came before in that iteration */
} mh_moment;

typedef enum { MH_FETCH_NONE, MH_FETCH_WANTED, MH_FETCH_OUT, MH_FETCH_ENDED } mh_fetch_state;

typedef struct {
    mh_fetch_state state;
    bool is_guess;   /* the team has neither asked for it nor gone past */
    bool has_failed; /* and counts as zero density */
    uint64_t key;
    mh_moment moment;
    const mh_error *fault; /* NULL, or what ends the run if the team asks for this call */
} mh_fetch;

typedef struct {
    size_t lane;
    mh_moment moment;
    bool is_stuck;           /* in the iteration that it is doing, for want of an answer */
    bool is_lost;            /* until it starts afresh */
    const mh_fetch *awaited; /* may be NULL */
} mh_scout;

/* The copies of the chains. */
typedef struct {
    void *self;
    void (*reset)(void *self, size_t lane); /* to where the team is */
    void (*step)(void *self, size_t lane, uint64_t iteration);
    void (*keep)(void *self, size_t lane); /* that step; else the next starts where it did */
} mh_scouting;

typedef struct {
    size_t lanes, dimension, width; /* the last is that of an answer */
    double share;                   /* of the run's chains that are the team's */
    mh_scouting scouting;
} mh_prefetch_plan;

mh_prefetch *mh_prefetch_new(mh_arena *arena, mh_prefetch_plan plan);

/* What a team knows as it begins an iteration. */
typedef struct {
    uint64_t iteration, horizon; /* scouts go no further than that one */
    bool has_learned;            /* since the last, so that the scouts must start afresh */
    bool is_alone;               /* no other team needs the workers */
} mh_outlook;

/* Whether the iteration's calls go through the table. `calls` are those of the process so far. */
bool mh_prefetch_begin(mh_prefetch *prefetch, mh_outlook outlook, uint64_t calls,
                       double seconds_a_call);

/* The table's entries, with a point and an answer for each in the same order. */
typedef struct {
    mh_fetch *fetches;
    double *points, *answers;
} mh_fetches;

mh_fetches mh_prefetch_table(const mh_prefetch *prefetch);

/* The scout that is stepping, or NULL if it is the team. */
mh_scout *mh_prefetch_scout(const mh_prefetch *prefetch);

/* The entry of a call that whoever is stepping needs, which is added as wanted if it is new. A
 * scout may get NULL. */
mh_fetch *mh_prefetch_enter(mh_prefetch *prefetch, size_t lane, mh_moment moment, uint64_t key,
                            const double *point, bool *is_new);

/* The team has entered all its calls of that moment. */
void mh_prefetch_reach(mh_prefetch *prefetch, mh_moment moment);

/* The wanted call that the team will need first, or NULL. Scouts step, if they may, to find one. */
mh_fetch *mh_prefetch_choose(mh_prefetch *prefetch, bool may_guess);

#endif
