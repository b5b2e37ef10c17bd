#include "model/tape/priors.h"

#include <math.h>

#include "model/tape/entry.h"

static const double REACH = 3, REACH_OF_LOG = 2; /* in scales */

bool mh_tape_is_input(const mh_tape *tape, mh_node node) {
    return node.id && tape->entries[node.id].op == MH_OP_INPUT;
}

mh_node mh_tape_note_prior(mh_tape *tape, mh_prior prior) {
    if (mh_tape_is_input(tape, prior.variate) && mh_node_is_constant(tape->guard))
        MH_APPEND(tape->arena, tape->priors, tape->prior_count, prior);
    return prior.log_density;
}

const mh_reach *mh_tape_find_reaches(mh_arena *arena, const mh_tape *tape, size_t input_count) {
    if (tape->prior_count == 0)
        return NULL;
    mh_reach *reaches = MH_NEW(arena, mh_reach, input_count);
    for (size_t i = 0; i < input_count; i++)
        reaches[i] = (mh_reach){NAN, NAN};
    for (const mh_prior *prior = tape->priors; prior < tape->priors + tape->prior_count; prior++) {
        if (!mh_node_is_constant(prior->location) || !mh_node_is_constant(prior->scale))
            continue;
        double radius = (prior->is_of_log ? REACH_OF_LOG : REACH) * prior->scale.value;
        double low = prior->location.value - radius, high = prior->location.value + radius;
        mh_reach *reach = &reaches[(size_t)mh_tape_at(tape, prior->variate.id).terms[0].weight];
        reach->low = fmin(reach->low, prior->is_of_log ? exp(low) : low);
        reach->high = fmax(reach->high, prior->is_of_log ? exp(high) : high);
    }
    return reaches;
}
