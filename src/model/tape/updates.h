/* How a log density changes when a few of its inputs do, at the cost of only the terms that they
 * touch. The programs work on one array of rows:
 *
 *     the inputs | the trial values of one group's inputs | kept results, such as linear predictors
 */
#ifndef MH_MODEL_TAPE_UPDATES_H
#define MH_MODEL_TAPE_UPDATES_H

#include "model/tape/program.h"
#include "model/tape/users.h"

/* Inputs that change together. The caller sets the first two members. */
typedef struct {
    size_t input_count;
    const size_t *inputs;

    /* At the trial values, the log density but for what they leave alone: a density program with no
     * gradient. NULL if the whole density is about as cheap, or the group feeds a primitive. */
    const mh_program *terms;

    /* The kept rows that depend on the group, and their values at the trial. NULL if none does. */
    const mh_program *keep;
    size_t kept_count;
    const size_t *kept_rows;
} mh_update;

typedef struct {
    size_t first_trial, first_kept, row_count;
    size_t most_kept;         /* of any update */
    const mh_program *begin;  /* from the inputs to all the kept rows; NULL if there are none */
    const mh_program *widest; /* scratch for it serves the programs of every update */
} mh_updates;

/* Fills in the updates. NULL if none of them gets a program. */
const mh_updates *mh_updates_compile(mh_arena *arena, const mh_users *users, mh_update *updates,
                                     size_t count);

#endif
