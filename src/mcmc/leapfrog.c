/* With the metric's covariance S and a step size e, each step is
 *
 *     v += (e / 2) S grad log p(x),    x += v e / (1 + e^2 / 4),    v += (e / 2) S grad log p(x)
 *
 * and the half steps between two whole ones are taken together. That is the usual leapfrog (Neal
 * 2011) but for the divisor, which makes it an exact rotation by 2 atan(e / 2) if the target is the
 * metric's own normal, as in split HMC (Shahbaba et al. 2014). So the error in the energy comes
 * only from where the two differ, and the step need not shrink as the coordinates grow in number.
 */
#include "mcmc/leapfrog.h"

#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"

static const double ENERGY_TOLERANCE = 10;
static const double DEEPEST_FALL = 1000; /* of the log density, on a path that is then lost */

void mh_leapfrog_find_energy(const mh_leapfrog *leapfrog, mh_phase_point *at) {
    size_t width = leapfrog->batch->width;
    mh_rows_squared_norm(leapfrog->momentum, leapfrog->metric->n, width, &at->energy);
    MH_EACH_VEC (v, width)
        MH_VEC(at->energy, v) = 0.5 * MH_VEC(at->energy, v) - MH_VEC(at->log_density, v);
}

/* A path that leaves the support is lost. `lowest` is the least log density until then. */
static void judge(const mh_leapfrog *leapfrog, const mh_phase_point *from, const mh_row *lost,
                  const mh_row *lowest, mh_phase_point *to) {
    double deepest = DEEPEST_FALL + (double)leapfrog->metric->n;
    mh_metric_solve(leapfrog->metric, to->velocity, leapfrog->batch->width, leapfrog->momentum);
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

static void kick(const mh_leapfrog *leapfrog, const mh_row *by, const mh_phase_point *from,
                 mh_phase_point *to) {
    mh_metric_multiply_covariance(leapfrog->metric, from->velocity, by, from->gradient,
                                  leapfrog->batch->width, to->velocity);
}

static void drift(const mh_leapfrog *leapfrog, const mh_row *by, const mh_row *from,
                  mh_phase_point *to) {
    for (size_t i = 0; i < leapfrog->metric->n; i++)
        MH_EACH_VEC (v, leapfrog->batch->width)
            MH_VEC(to->position[i], v) =
                mh_vec_fma(MH_VEC(*by, v), MH_VEC(to->velocity[i], v), MH_VEC(from[i], v));
}

static void note_waypoint(const mh_waypoints *waypoints, size_t index, const mh_row *position) {
    for (size_t i = 0; i < waypoints->coordinate_count; i++)
        waypoints->positions[index * waypoints->coordinate_count + i] =
            position[waypoints->coordinates[i]];
}

void mh_leapfrog_integrate(const mh_leapfrog *leapfrog, const mh_phase_point *from,
                           const mh_row *step_size, size_t steps, const mh_waypoints *waypoints,
                           mh_phase_point *to) {
    size_t width = leapfrog->batch->width, noted = 0;
    mh_row lost = {{0}}, lowest = from->log_density, half, stride;
    MH_EACH_VEC (v, MH_BATCH) {
        MH_VEC(half, v) = 0.5 * MH_VEC(*step_size, v);
        MH_VEC(stride, v) = MH_VEC(*step_size, v) / (1 + MH_VEC(half, v) * MH_VEC(half, v));
    }
    if (waypoints)
        note_waypoint(waypoints, 0, from->position);
    kick(leapfrog, &half, from, to);
    for (size_t k = 1; k <= steps; k++) {
        drift(leapfrog, &stride, (k == 1 ? from : to)->position, to);
        leapfrog->batch->is_rough = leapfrog->is_rough && k < steps;
        mh_transition_evaluate(leapfrog->transition, leapfrog->batch, to->position,
                               &to->log_density, to->gradient);
        kick(leapfrog, k < steps ? step_size : &half, to, to);
        MH_EACH_VEC (v, width) {
            mh_vec log_density = MH_VEC(to->log_density, v), least = MH_VEC(lowest, v);
            MH_VEC(lost, v) += mh_vec_of_mask(~(mh_vec_abs(log_density) < INFINITY));
            MH_VEC(lowest, v) =
                mh_vec_select(MH_VEC(lost, v) == 0, mh_vec_min(log_density, least), least);
        }
        while (waypoints && noted < waypoints->count && waypoints->steps[noted] == k)
            note_waypoint(waypoints, ++noted, to->position);
    }
    judge(leapfrog, from, &lost, &lowest, to);
}
