/* Which free coordinates are group effects, and what their priors' locations and scales are. The
 * sampler chooses a parameterisation from this. Nothing here can make its draws wrong. */
#ifndef MH_MODEL_HIERARCHY_H
#define MH_MODEL_HIERARCHY_H

#include "model/effects.h"
#include "model/tape/program.h"

/* If the likelihood of an effect t is about exp(b t - d t^2 / 2), then given the hyperparameters
 * the coordinate is about normal, with a precision P and a mean of B / P:
 *
 *     centred, x ~ normal(m, s) and t = x:        P = d + 1 / s^2,    B = b + m / s^2
 *     non-centred, x ~ normal(m, r), t = s x:     P = 1 / r^2 + d s^2,    B = m / r^2 + b s
 *
 * The parts of P and B that vary are its group's two terms. */
typedef struct {
    size_t coordinate, group;
    bool is_centred;
    double prior_precision, prior_shift; /* if it is not: 1 / r^2 and m / r^2 */
} mh_effect;

/* Effects whose hyperparameters are not effects, or are those of an earlier level. */
typedef struct {
    size_t effect_count, hyperparameter_count, group_count;
    const mh_effect *effects;
    const size_t *hyperparameters; /* free coordinates */
    const mh_program *terms;       /* from those to two rows a group: of P, then of B */
    const mh_program *pull_back; /* from those and then two weights a group, to the weighted sum */
} mh_level;

enum { MH_MOST_LEVELS = 6 };

typedef struct mh_hierarchy {
    size_t level_count;
    mh_level levels[MH_MOST_LEVELS];
} mh_hierarchy;

/* From effects on `free`, a tape whose inputs are the free coordinates, which is written to.
 * Effects that depend on each other in a circle, or lie too deep, are left as they are written.
 * NULL if all are. */
const mh_hierarchy *mh_hierarchy_new(mh_arena *arena, mh_tape *free, size_t dimension,
                                     const mh_traced_effect *effects, size_t count);

#endif
