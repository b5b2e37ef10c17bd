/* What the targets that are written in the model language share. */
#ifndef MH_TARGETS_MODELLED_H
#define MH_TARGETS_MODELLED_H

#include "model/model.h"
#include "targets/target.h"

/* The model must live as long as the target. */
void mh_target_adopt_model(mh_arena *arena, const mh_model *model, mh_target *target);

/* Makes a target of outside code the likelihood of the same parameters, whose priors are `model`.
 */
void mh_target_multiply(mh_arena *arena, const mh_model *model, mh_target *target);

/* Adds the columns, unless they have no program, as the last stage. */
void mh_target_add_stage(mh_arena *arena, const mh_columns *columns, mh_target *target);

#endif
