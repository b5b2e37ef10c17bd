/* The priors of a formula's parameters as one distribution, apart from its logp. A parameter that
 * has no prior but two finite bounds is uniform between them. */
#ifndef MH_MODEL_JOINT_PRIOR_H
#define MH_MODEL_JOINT_PRIOR_H

#include "model/model.h"

/* How one declared parameter, of `count` elements from row `first`, is drawn given those before it.
 * Each program's inputs are the rows of all the parameters. */
typedef struct {
    size_t first, count;
    /* A draw that ignores the declared bounds. With `share`, then the lower cuts and the upper. */
    const mh_program *draw;
    /* NULL unless bounds cut the prior. For each element, the log of the share of its mass that
     * lies at or below its row. */
    const mh_program *share;
} mh_prior_factor;

typedef struct mh_joint_prior {
    const mh_program *log_density; /* normalised; a density program */
    size_t factor_count;
    mh_prior_factor *factors;
    const mh_program *together; /* NULL, or without a logp, all their draws at less cost */
} mh_joint_prior;

/* Of a formula that has been compiled. NULL if none of its parameters has a prior, or if one is
 * left with no distribution that can be drawn from. */
MH_CHECKED mh_status mh_joint_prior_compile(mh_arena *arena, const mh_model *model,
                                            const mh_joint_prior **prior, mh_error *error);

#endif
