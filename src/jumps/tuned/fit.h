/* The shape of the target, as a crew learns it window by window; for kernels. Every self-tuning
 * jump moves in the coordinates of such a shape. */
#ifndef MH_JUMPS_TUNED_FIT_H
#define MH_JUMPS_TUNED_FIT_H

#include "jumps/jump.h"
#include "jumps/windows.h"

#define mh_fit_start MH_ON_PATH(mh_fit_start)
#define mh_fit_learn MH_ON_PATH(mh_fit_learn)
#define mh_fit_assign MH_ON_PATH(mh_fit_assign)
#define mh_fit_estimate MH_ON_PATH(mh_fit_estimate)

/* Fewer than the search keeps, so that where there are too many modes, some are seen to be left
 * out.
 */
enum { MH_MOST_COMPONENTS = 32 };

typedef struct {
    double weights[MH_MOST_COMPONENTS];
    uint64_t stored;  /* draws in the sample */
    uint64_t version; /* counts the changes of shape */
} mh_fit_state;

typedef struct {
    size_t n, components;
    mh_shape shapes[MH_MOST_COMPONENTS]; /* the first is the heaviest basin's */
    mh_fit_state *state;

    /* Draws of this window, packed into lanes: `slots` batches of n rows. Each belongs to one of
     * two halves that are about independent, and mh_fit_assign gives it a component. */
    size_t slots, chains;
    mh_row *sample;         /* slots x n */
    mh_row *half, *heights; /* a row a slot: 0 or 1, and the log density */

    /* Set by mh_fit_assign, a row a slot; `length` is the squared distance from that component. */
    mh_row *component, *length;

    /* Scratch, for estimate.c. */
    mh_row *z;                    /* n: one slot, in a shape's own coordinates */
    mh_row *columns;              /* n x slots: all of them so */
    mh_row *weight[2];            /* a row a slot, for each half */
    double *values, *differences; /* estimates, and by how much the halves disagree on each */
    double *matrix, *sds, *shrunk_sds;
} mh_fit;

/* Starts from the survey's heaviest basins, no more than `most_components`. */
void mh_fit_start(mh_fit *fit, const mh_jump *jump, const mh_crew *crew, size_t most_components);

/* Takes in the iteration's draws. At the end of a window it fits the shapes anew and returns true;
 * the sample is then that window's until the next call. */
bool mh_fit_learn(mh_fit *fit, mh_mover *mover, mh_batch *batches, size_t count,
                  uint64_t iteration);

/* Fills `component` and `length`; a lane without a draw gets component -1. Returns the slots in
 * use. */
size_t mh_fit_assign(mh_fit *fit);

/* Moves one component's shape towards its draws. */
void mh_fit_estimate(mh_fit *fit, size_t component, size_t slots);

#endif
