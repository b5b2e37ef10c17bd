/* Finding the group effects of a traced density, however it is written. */
#ifndef MH_MODEL_EFFECTS_H
#define MH_MODEL_EFFECTS_H

#include "model/tape/priors.h"

/* x ~ normal(location, scale), or the like. It is centred if the scale depends on parameters.
 * Otherwise its prior is constant, and the rest of the model sees only multiplier * x. */
typedef struct {
    size_t input;
    bool is_of_log;
    mh_node location, scale, multiplier;
} mh_traced_effect;

/* It writes to the tape. The effects are in `arena`, at most one an input. */
mh_traced_effect *mh_effects_find(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                  size_t input_count, size_t *count);

/* How a parameter comes from the free coordinates. */
typedef struct {
    bool has_coordinate; /* of its own, with no more than fixed bounds */
    size_t coordinate;
    double lower, upper;
} mh_link;

/* Given each parameter as a node of `free`, a tape whose inputs are the free coordinates, moves the
 * effects to that tape and that scale. It leaves out those that have no coordinate of their own,
 * and returns how many are left. */
size_t mh_effects_move(mh_arena *arena, mh_traced_effect *effects, size_t count,
                       const mh_tape *density, mh_tape *free, const mh_node *parameters,
                       const mh_link *links);

#endif
