/* The list of jumps. */
#ifndef MH_JUMPS_REGISTRY_H
#define MH_JUMPS_REGISTRY_H

#include "mcmc/jump.h"

const mh_jump_info *mh_jump_info_at(size_t index); /* NULL past the last */

/* Every jump takes these too. */
extern const mh_key mh_jump_common_keys[];

/* Opens the spec's `jump`, or with `block` from 1 an item of `blocks`, filling in its defaults. */
MH_CHECKED mh_status mh_jump_open(mh_jump_context *context, mh_value *spec, size_t block,
                                  mh_jump *jump, mh_error *error);

/* For a jump that would never land on a whole number. */
MH_CHECKED mh_status mh_jump_refuse_integers(const mh_jump *jump, mh_error *error);

#endif
