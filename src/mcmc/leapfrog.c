/* With the metric's factor L and a step size e, each step is
 *
 *     p += (e / 2) L^T grad log p(x),    x += e L p,    p += (e / 2) L^T grad log p(x)
 *
 * (Neal 2011), and the half steps between two whole ones are taken together. */
#include "mcmc/leapfrog.h"

#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"

static const double ENERGY_TOLERANCE = 10;
static const double DEEPEST_FALL = 1000; /* of the log density, on a path that is then lost */

void mh_leapfrog_find_energy(const mh_leapfrog *leapfrog, mh_phase_point *at) {
    size_t width = leapfrog->batch->width;
    mh_rows_squared_norm(at->momentum, leapfrog->metric->n, width, &at->energy);
    MH_EACH_VEC (v, width)
        MH_VEC(at->energy, v) = 0.5 * MH_VEC(at->energy, v) - MH_VEC(at->log_density, v);
}

/* A path that leaves the support is lost. `lowest` is the least log density until then. */
static void judge(const mh_leapfrog *leapfrog, const mh_phase_point *from, const mh_row *lost,
                  const mh_row *lowest, mh_phase_point *to) {
    double deepest = DEEPEST_FALL + (double)leapfrog->metric->n;
    mh_leapfrog_find_energy(leapfrog, to);
    MH_EACH_VEC (v, leapfrog->batch->width) {
        mh_mask arrived = MH_VEC(*lost, v) == 0;
        mh_mask conserved = arrived & (mh_vec_abs(MH_VEC(to->energy, v) - MH_VEC(from->energy, v)) <
                                       ENERGY_TOLERANCE);
        mh_mask fell = MH_VEC(*lowest, v) < MH_VEC(from->log_density, v) - deepest;
        MH_VEC(to->conserved, v) = mh_vec_of_mask(conserved);
        MH_VEC(to->unstable, v) = mh_vec_of_mask(~conserved & (arrived | fell));
        MH_VEC(to->log_density, v) =
            mh_vec_select(arrived, MH_VEC(to->log_density, v), mh_vec_of(-INFINITY));
    }
}

void mh_leapfrog_integrate(const mh_leapfrog *leapfrog, const mh_phase_point *from,
                           const mh_row *step_size, size_t steps, mh_phase_point *to) {
    const mh_metric *metric = leapfrog->metric;
    size_t width = leapfrog->batch->width;
    mh_row half, lost = {{0}}, lowest = from->log_density;
    MH_EACH_VEC (v, width)
        MH_VEC(half, v) = 0.5 * MH_VEC(*step_size, v);
    mh_metric_multiply_transposed(metric, from->momentum, &half, from->gradient, width,
                                  to->momentum);
    for (size_t k = 1; k <= steps; k++) {
        mh_metric_multiply(metric, (k == 1 ? from : to)->position, step_size, to->momentum, width,
                           to->position);
        mh_transition_evaluate(leapfrog->transition, leapfrog->batch, to->position,
                               &to->log_density, to->gradient);
        mh_metric_multiply_transposed(metric, to->momentum, k == steps ? &half : step_size,
                                      to->gradient, width, to->momentum);
        MH_EACH_VEC (v, width) {
            mh_vec log_density = MH_VEC(to->log_density, v);
            MH_VEC(lost, v) += mh_vec_of_mask(~(mh_vec_abs(log_density) < INFINITY));
            MH_VEC(lowest, v) =
                mh_vec_select(MH_VEC(lost, v) == 0, mh_vec_min(log_density, MH_VEC(lowest, v)),
                              MH_VEC(lowest, v));
        }
    }
    judge(leapfrog, from, &lost, &lowest, to);
}
