/* What a jump is. An mh_jump is its constant plan; an mh_transition is the transition kernel that
 * it gives one team at one temperature, with all that is tuned; an mh_batch is up to 16 chains that
 * step together.
 *
 * Entries are kernels (base/lanes.h). The usual one gives `open` and `propose`, and takes
 * mh_metropolis_step (mcmc/metropolis.h) as its step. */
#ifndef MH_MCMC_JUMP_H
#define MH_MCMC_JUMP_H

#include "base/dispatch.h"
#include "base/json.h"
#include "mcmc/metric.h"
#include "mcmc/region.h"
#include "store/record.h"
#include "targets/density.h"

typedef struct mh_jump mh_jump;
typedef struct mh_transition mh_transition;
struct mh_search; /* for modes */

enum { MH_BUFFERED = 16 }; /* rows of each variate that are drawn ahead */

/* A batch's state but for its points. Plain memory. */
typedef struct {
    mh_streams streams;
    mh_row log_density; /* tempered, on `scale` */
    mh_row last_move;   /* the iteration in which the chain last moved */
    mh_row move_count;  /* the iterations in which it has */
    mh_row nan_count;
    mh_row normals[MH_BUFFERED], exponentials[MH_BUFFERED];
    uint64_t normals_left, exponentials_left;
    double beta;        /* the inverse temperature */
    uint64_t scale;     /* of the points */
    uint64_t is_stale;  /* log_density is yet to be worked out */
    uint64_t cache_tag; /* who wrote the cache; 0 once anything else has moved the chains */
} mh_batch_state;

typedef struct {
    const mh_density *density;
    size_t width;
    uint64_t iteration;      /* the one being done; 1 is the start */
    mh_scale tempered_scale; /* the scale whose density is raised to the power beta */
    mh_batch_state *state;
    mh_row *point;
    mh_row *cache; /* what a jump keeps of the current points: a row a parameter, and one more */
    mh_row *spare; /* scratch for a whole point */
    /* While the points are in learned coordinates, what they and their log density last were on
     * their own scale; else NULL. */
    const mh_row *held, *held_density;
    /* NULL, or a row for each coordinate of the block at work, which then sees and proposes
     * (x - origin) / unit in place of x. */
    const mh_row *origins, *units;
    struct mh_rejections *rejections; /* may be NULL */
    bool is_watched;                  /* they are shown every evaluation of this iteration */
    bool is_rough;                    /* gradients are taken in single precision */
} mh_batch;

/* Puts the points on that scale, and works out the log density if it is stale. */
typedef void mh_batch_settler(mh_batch *batch, mh_scale scale);
extern mh_batch_settler MH_ON_EACH_PATH(mh_batch_settle);

/* A team's chains at one temperature, and where their transition gets its memory. Without
 * tempering a team has one rung. */
typedef struct {
    mh_arena *arena;
    size_t chains;
    double beta;
    const char *prefix; /* of labels */
    mh_region **regions;
    size_t *region_count;
} mh_rung;

/* Zeroed memory that a checkpoint keeps. It must hold no pointer. */
void *mh_rung_keep(const mh_rung *rung, const char *label, size_t count, size_t size);
#define MH_KEEP(rung, label, type, count) ((type *)mh_rung_keep(rung, label, count, sizeof(type)))

/* The caller seeds its streams and sets its points, as declared. */
mh_batch mh_batch_new(const mh_rung *rung, const mh_density *density, size_t width,
                      mh_scale tempered_scale);

/* What `open` may use. */
typedef struct {
    mh_arena *arena;
    const mh_density *density;
    struct mh_search *search;
    uint64_t burn_in;
    size_t jump_count; /* opened so far */
} mh_jump_context;

typedef enum {
    MH_JUMP_FIXED,    /* on the declared scale, or on the free one with `space: unconstrained` */
    MH_JUMP_DECLARED, /* always on the declared scale, and fit for any target */
    MH_JUMP_TUNED     /* always on the free scale; learns in burn-in */
} mh_jump_kind;

typedef struct {
    const char *name;
    const char *help;
    const mh_key *keys;
} mh_jump_info;

typedef struct {
    mh_jump_info info;
    mh_jump_kind kind;
    bool takes_discrete; /* it can move a categorical target, though not MH_JUMP_DECLARED */
    bool needs_gradient; /* it cannot leave a point where that is not finite */
    mh_acceptance_range acceptance;

    /* Reads the resolved keys into jump->self. The rest of the jump is already set. */
    mh_status (*open)(mh_jump_context *context, mh_value *keys, mh_jump *jump, mh_error *error);

    /* Moves the batch once. Allocates nothing. */
    void (*step)(mh_transition *transition, mh_batch *batch);

    /* The rest may be NULL. This one fills transition->proposal from the jump's own coordinates,
     * and adds log q(from | to) - log q(to | from) to `hastings`. */
    void (*propose)(mh_transition *transition, mh_batch *batch, const mh_row *from,
                    mh_row *hastings);

    /* Sets transition->self. */
    void (*start)(mh_transition *transition, const mh_rung *rung);

    /* Before sampling, on a batch of typical points that it may move. */
    mh_status (*verify)(mh_transition *transition, mh_batch *batch, mh_error *error);

    /* After each iteration of burn-in from the second, with all the rung's batches. */
    void (*learn)(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration);

    /* Adds what tuning chose. */
    void (*report)(const mh_transition *transition, cJSON *tuning);
} mh_jump_entry;

struct mh_jump {
    const mh_jump_entry *entry;
    const mh_density *density;
    const struct mh_search *search;
    mh_place place;
    const char *label; /* "block 2 (beta)", or "the jump" */
    uint64_t number;   /* from 1; no two of a run share one */
    uint64_t burn_in;  /* may double between iterations, so it is never copied */
    mh_scale scale;
    size_t count;              /* coordinates that it moves, */
    const size_t *coordinates; /* and which, in the order written */
    bool moves_all;            /* and in their own order */
    bool tunes;
    const char
        *out_of_reach; /* a warning, if `open` saw a part of the target that it never enters */
    const struct mh_surrogate *surrogate; /* NULL, or what it proposes from, learned already */
    const mh_metric *first_metric;        /* NULL, or the user's, with which a tuned jump begins */
    size_t block_count;
    mh_jump *blocks;
    const void *self;
};

/* Totals over a rung's chains. */
typedef struct {
    mh_row taken;
    double tried;
    double trajectories, divergences; /* after burn-in */
} mh_transition_counts;

struct mh_transition {
    mh_row proposed_density, log_ratio; /* of the last proposal */
    mh_row taken;                       /* 1 where it was accepted */
    const mh_jump *jump;
    mh_row *proposal;        /* jump->count rows */
    mh_row *noise;           /* scratch of the same size */
    mh_row *from, *gradient; /* scratch for a jump that moves only some coordinates */
    mh_transition_counts *counts;
    mh_transition *blocks;
    struct mh_reparameterisation *reparameterisation; /* may be NULL */
    void *self;
    const mh_error *failure; /* set by a jump that cannot go on */
};

void mh_transition_start(mh_transition *transition, const mh_jump *jump, const mh_rung *rung);

/* Whether it is an item of `blocks`, which are opened after the jump that holds them. */
static inline bool mh_jump_is_block(const mh_jump *jump) {
    return jump->number > 1;
}

/* The parameter behind the jump's coordinate i, and its name. */
size_t mh_jump_parameter(const mh_jump *jump, size_t i);
const char *mh_jump_coordinate_name(const mh_jump *jump, size_t i);

/* For the keys of a tuned jump; the registry reads it. */
#define MH_FIRST_GUESS_KEY                                                                         \
    {                                                                                              \
        "covariance", MH_KEY_LIST | MH_KEY_TEXT | MH_KEY_NUMBER, NULL,                             \
            "a first guess: a matrix, or a file such as an earlier summary.json", "cov"            \
    }

#define MH_RANDOM_WALK_ACCEPTANCE                                                                  \
    {                                                                                              \
        10, 75, "make the jump smaller, or use `jump: auto`",                                      \
            "make the jump larger, or use `jump: auto`"                                            \
    }
#define MH_INDEPENDENCE_ACCEPTANCE                                                                 \
    { 20, 100, "make the proposal more like the target, or use `jump: auto`", NULL }

#define MH_OWN_PROPOSAL_ACCEPTANCE                                                                 \
    { 10, 100, "make the proposal narrower or more like the target", NULL }

#endif
