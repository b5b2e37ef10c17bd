#include "adaptation/adaptive_walk.h"

#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"
#include "mcmc/variate_buffer.h"

mh_step_size *mh_adaptive_walk_start(const mh_metric_adaptation *adaptation, const mh_rung *rung,
                                     double acceptance) {
    mh_step_size *step_size = MH_KEEP(rung, "walk", mh_step_size, 1);
    *step_size = (mh_step_size){.size = 2.38 / sqrt((double)adaptation->n), .target = acceptance};
    return step_size;
}

void mh_adaptive_walk_step(const mh_metric_adaptation *adaptation, mh_step_size *step_size,
                           mh_transition *transition, mh_batch *batch) {
    const mh_row *from = mh_transition_begin(transition, batch);
    mh_row size;
    mh_row_fill(&size, step_size->size);
    mh_batch_normals(batch, transition->noise, adaptation->n);
    mh_metric_multiply(&adaptation->metrics[0], from, &size, transition->noise, batch->width,
                       transition->proposal);
    mh_transition_evaluate(transition, batch, transition->proposal, &transition->proposed_density,
                           NULL);
    mh_metropolis_accept(transition, batch, NULL);
    if (mh_transition_is_tuning(transition, batch)) {
        mh_row chances = mh_metropolis_acceptance(transition, batch);
        step_size->chance += mh_row_sum(&chances, batch->width);
        step_size->tries += (double)batch->width;
    }
}
