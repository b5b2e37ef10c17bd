#include "model/tape/priors.h"

#include "model/tape/entry.h"

bool mh_tape_is_input(const mh_tape *tape, mh_node node) {
    return node.id && tape->entries[node.id].op == MH_OP_INPUT;
}

mh_node mh_tape_note_prior(mh_tape *tape, mh_prior prior) {
    if (mh_tape_is_input(tape, prior.variate) && mh_node_is_constant(tape->guard))
        MH_APPEND(tape->arena, tape->priors, tape->prior_count, prior);
    return prior.log_density;
}
