/* The priors with a location and a scale that a tape's inputs have been given. They tell how a
 * model is hierarchical (model/hierarchy.h) and where modes may be, and have no part in any value.
 */
#ifndef MH_MODEL_TAPE_PRIORS_H
#define MH_MODEL_TAPE_PRIORS_H

#include "model/tape/tape.h"

typedef struct mh_prior {
    mh_node variate, location, scale;
    bool is_of_log;      /* it is the variate's log that has that location and scale */
    mh_node log_density; /* may be a constant, if the prior is part of a joint one */
} mh_prior;

bool mh_tape_is_input(const mh_tape *tape, mh_node node);

/* The variate may be anything: only those that are inputs are kept. Returns the log density. */
mh_node mh_tape_note_prior(mh_tape *tape, mh_prior prior);

/* Where the bulk of an input's priors lies; NaN if it has none with constant arguments. */
typedef struct {
    double low, high;
} mh_reach;

/* One for each input, or NULL if the tape has no prior. */
const mh_reach *mh_tape_find_reaches(mh_arena *arena, const mh_tape *tape, size_t input_count);

#endif
