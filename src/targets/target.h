/* A target: a log density over named parameters, evaluated a batch at a time.
 *
 * Parameters live on two scales. `Declared` is how the user wrote them, and how they are stored.
 * `Free` has no bounds, and a density there includes the Jacobian. */
#ifndef MH_TARGETS_TARGET_H
#define MH_TARGETS_TARGET_H

#include "base/streams.h"
#include "input/data.h"
#include "input/includes.h"
#include "input/keys.h"
#include "stats/curve.h"

/* What one thread needs to evaluate a target. Only code outside the project can fail: it then sets
 * `error`, and from there on gives NaN at once. */
typedef struct {
    void *scratch;
    mh_error error;
    bool needed_doubles; /* in the last call of `single_density` */

    /* NULL, or by thread, the scratch with which it helps to run a program in parts. */
    void **crew;
    size_t thread;
} mh_worker;

typedef struct {
    uint64_t evaluations, failures; /* in points */
} mh_tally;

typedef struct mh_target mh_target;
struct mh_wanted; /* model/model.h */

/* -infinity outside the support, where the gradient may be anything. `gradient` is NULL or gets a
 * row for each row of `point`. Allocates nothing. */
typedef void mh_density_function(const mh_target *target, mh_worker *worker, const mh_row *point,
                                 size_t width, mh_row *log_density, mh_row *gradient);

/* For a target whose constraints are more than fixed bounds. */
typedef struct {
    void (*constrain)(const mh_target *target, mh_worker *worker, const mh_row *free, size_t width,
                      mh_row *declared, mh_row *log_jacobian);
    void (*unconstrain)(const mh_target *target, mh_worker *worker, const mh_row *declared,
                        size_t width, mh_row *free);
    size_t dimension;    /* free coordinates: fewer than the parameters, for a simplex */
    const size_t *owner; /* for each, the parameter that it stands for; increasing */
} mh_transform;

/* Columns that are computed from those before them and stored too. Stages run in turn. */
typedef struct mh_stage {
    size_t first, count;
    const struct mh_program *program; /* from rows 0 to first - 1, to the next `count` */
    const struct mh_fatal *fatal;     /* NULL, or the rows that the program gives after those */
    const struct mh_stage *next;
} mh_stage;

struct mh_target {
    const char *type;
    mh_place place;               /* in the spec */
    size_t dimension;             /* parameters as declared */
    size_t columns;               /* those, then the stages' columns */
    size_t derived;               /* the last of those, which are the spec's `derived` */
    const char **names;           /* of the columns */
    const void *self;             /* the entry's own constants */
    mh_data *data;                /* for formulas to use; empty if the target has none */
    const struct mh_model *model; /* NULL unless it is a Stan program or a formula */

    /* Every row can be drawn afresh, so the rows are exact and independent: the target is its
     * `prior`, or `dimension` is 0 and its stages draw all that there is. */
    bool is_exact;

    mh_density_function *log_density; /* on the declared scale */
    bool has_gradient; /* on the free scale if there is a transform, else on the declared */
    double cost, gradient_cost; /* of a lane, as mh_program_cost counts; the second includes the
                                   first */
    bool by_lane;               /* time grows with every lane, not with every vector */
    size_t parts;               /* of one evaluation, which idle threads share; 0 means 1 */
    bool is_costly; /* a black box, whose evaluations count for more than any work of ours */

    const struct mh_joint_prior *prior; /* NULL without a `prior` key; see targets/prior.h */
    const mh_target *likelihood;        /* NULL, or the cheap plugin that priors multiply */

    /* Of a costly target, whose `log_density` is only its priors', and NULL if it has none. */
    const struct mh_oracle *oracle;

    /* On the free scale, and each may be NULL. The first is needed with a transform, and otherwise
     * saves time. The second is rougher and cheaper, and always gives a gradient. Whoever replaces
     * `log_density` or the bounds must see to them too. */
    mh_density_function *free_density, *single_density;
    double single_cost;

    const double *lower, *upper;          /* fixed bounds, or NULL for none */
    const mh_transform *transform;        /* if set, it and not the bounds defines the free scale */
    size_t states;                        /* K if the one parameter is one of 1..K, else 0 */
    const struct mh_hierarchy *hierarchy; /* may be NULL */
    const struct mh_integers *integers;   /* may be NULL; their bounds above are infinite */
    const mh_stage *stages;
    const struct mh_wanted *wanted; /* of the stages' variables; NULL for all */
    size_t unstored;                /* what the stages fill beyond `columns` */
    const size_t *rows;             /* where among all that each column is; NULL if in order */
    const mh_curve *curves;         /* one a parameter, or NULL */
    size_t landmark_count;
    const double *landmarks; /* declared points near modes that the target knows of */

    /* May be NULL. Sets worker->scratch; what it starts ends with the arena. */
    mh_status (*open_worker)(mh_arena *arena, const mh_target *target, mh_worker *worker,
                             mh_error *error);
};

/* A registry entry. `open` gets the resolved keys, and a target that is zero but for `type`,
 * `place`, `wanted` and `data`, which is loaded from the key of that name. `columns` may be left 0
 * for `dimension`. */
typedef struct {
    const char *name;
    const char *help;
    const mh_key *keys;
    mh_status (*open)(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                      mh_error *error);
} mh_target_entry;

const mh_target_entry *mh_target_entry_at(size_t index); /* NULL past the last */

/* Opens the spec's `target`, filling in its defaults in place. */
MH_CHECKED mh_status mh_target_open(mh_arena *arena, mh_value *spec, uint64_t seed,
                                    const struct mh_wanted *wanted, mh_target *target,
                                    mh_error *error);

/* The files that its program includes, or NULL. */
const mh_includes *mh_target_includes(const mh_target *target);

/* What its program has printed so far, or "". The target may be zeroed, or have been refused. */
const char *mh_target_printed(const mh_target *target);

/* Adds the spec's `derived`, a map of expressions, as a stage. */
MH_CHECKED mh_status mh_target_derive(mh_arena *arena, const mh_value *derived, mh_target *target,
                                      mh_error *error);

#endif
