/* The metric of the target, as a rung learns it window by window; for kernels. Every self-tuning
 * jump moves in the coordinates of such a metric. */
#ifndef MH_ADAPTATION_METRIC_ADAPTATION_H
#define MH_ADAPTATION_METRIC_ADAPTATION_H

#include "adaptation/fisher.h"
#include "adaptation/windows.h"
#include "mcmc/jump.h"
#include "modes/search.h"

#define mh_metric_adaptation_start MH_ON_PATH(mh_metric_adaptation_start)
#define mh_metric_adaptation_learn MH_ON_PATH(mh_metric_adaptation_learn)
#define mh_metric_adaptation_assign MH_ON_PATH(mh_metric_adaptation_assign)
#define mh_shrinkage_new MH_ON_PATH(mh_shrinkage_new)
#define mh_shrinkage_estimate MH_ON_PATH(mh_shrinkage_estimate)
#define mh_gradient_fit_new MH_ON_PATH(mh_gradient_fit_new)
#define mh_gradient_fit_run MH_ON_PATH(mh_gradient_fit_run)

/* Fewer than the search keeps, so that where there are too many modes, some are seen to be left
 * out.
 */
enum { MH_MOST_COMPONENTS = 32 };

typedef struct {
    double weights[MH_MOST_COMPONENTS];
    uint64_t stored;  /* draws in the sample */
    uint64_t version; /* counts the changes of metric */
} mh_metric_adaptation_state;

typedef struct mh_shrinkage mh_shrinkage;
typedef struct mh_gradient_fit mh_gradient_fit;

typedef struct {
    size_t n, components;
    mh_metric metrics[MH_MOST_COMPONENTS]; /* the first is the heaviest basin's */
    mh_metric_adaptation_state *state;

    /* Draws of this window, packed into lanes: `slots` batches of n rows. Each belongs to one of
     * two halves that are about independent, and mh_metric_adaptation_assign gives it a component.
     */
    size_t slots, chains;
    mh_row *sample;    /* slots x n */
    mh_row *gradients; /* the same; NULL unless they depend on whole numbers, and so are kept */
    mh_row *half, *log_densities; /* a row a slot: 0 or 1, and the log density */

    /* Set by mh_metric_adaptation_assign, a row a slot; `length` is the squared distance from that
     * component. */
    mh_row *component, *length;

    mh_row *z; /* scratch: one slot, in a metric's own coordinates */

    /* The first two where gradients are used, and else the third. */
    mh_fisher *fisher;
    mh_gradient_fit *gradient_fit;
    mh_shrinkage *shrinkage;
} mh_metric_adaptation;

/* Starts from the search's heaviest basins, no more than `most_components`. If `takes_gradients`
 * and the target has them, they are learned from too, and the transition may be reparameterised. */
void mh_metric_adaptation_start(mh_metric_adaptation *adaptation, mh_transition *transition,
                                const mh_rung *rung, size_t most_components, bool takes_gradients);

/* Takes in the iteration's draws. At the end of a window it fits the metrics anew and returns true;
 * the sample is then that window's until the next call. */
bool mh_metric_adaptation_learn(mh_metric_adaptation *adaptation, mh_transition *transition,
                                mh_batch *batches, size_t count, uint64_t iteration);

/* Fills `component` and `length`; a lane without a draw gets component -1. Returns the slots in
 * use. */
size_t mh_metric_adaptation_assign(mh_metric_adaptation *adaptation);

/* shrinkage.c: moves one component's metric towards its draws. */
mh_shrinkage *mh_shrinkage_new(mh_arena *arena, const mh_metric_adaptation *adaptation);
void mh_shrinkage_estimate(const mh_metric_adaptation *adaptation, size_t component, size_t slots);

/* gradient_fit.c: fits the reparameterisation and all the metrics, and leaves the sample in their
 * coordinates. Returns whether those have changed. */
mh_gradient_fit *mh_gradient_fit_new(mh_arena *arena, const mh_metric_adaptation *adaptation,
                                     const struct mh_hierarchy *hierarchy);
bool mh_gradient_fit_run(const mh_metric_adaptation *adaptation, mh_transition *transition,
                         const mh_batch *batch, size_t slots);

#endif
