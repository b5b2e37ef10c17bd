/* A distribution over some parameters whose arguments may use the current state and the data,
 * such as `lognormal(log(x), 0.5)` or `gamma(y + 1.8, beta + t)`. */
#ifndef MH_MODEL_PROPOSAL_H
#define MH_MODEL_PROPOSAL_H

#include "model/model.h"

typedef struct {
    /* From `dimension` rows of state to `count` rows of new values. */
    const mh_program *draw;
    /* A density program: from `dimension` rows of state, then `count` rows of new values. */
    const mh_program *log_density;
} mh_proposal;

/* `state` has the parameters (x[1], x[2], ...), and `moved` indexes those that are drawn. */
MH_CHECKED mh_status mh_proposal_compile(mh_arena *arena, const mh_value *text,
                                         const mh_columns *state, const size_t *moved, size_t count,
                                         mh_data *data, mh_proposal *proposal, mh_error *error);

#endif
