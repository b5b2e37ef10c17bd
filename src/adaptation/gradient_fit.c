/* The end of a window, for a target with a gradient. The draws' gradients are worked out only now,
 * so it is all one which moves made them. A metric is fitted after any sweeps, then after
 * centring, then after skewing too, and each of those is kept if it leaves less Fisher divergence.
 */
#include <string.h>

#include <gsl/gsl_statistics_double.h>

#include "adaptation/confounding.h"
#include "adaptation/marginal_skews.h"
#include "adaptation/metric_adaptation.h"
#include "adaptation/sites.h"
#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/metropolis.h"
#include "mcmc/reparameterisation.h"

static const double FEWEST_DRAWS = 8;
static const double LEAST_FUNNEL = 0.3; /* as mh_sites_estimate measures it */

/* A map must cut the divergence by this share to be worth its cost. Centring is spared the first
 * few units, as a funnel shows only as far as the chains have gone into it. */
static const double LEAST_GAIN = 0.03, CENTRING_ALLOWANCE = 2;

/* The window's draws in some coordinates, and the metric that fits them. */
typedef struct {
    mh_row *draws, *gradients; /* slots x n */
    mh_row *log_densities, *usable;
    mh_metric metric;
    double divergence;
} view;

struct mh_gradient_fit {
    view best, trial; /* the first's draws are the adaptation's own */
    mh_row *weights, *scratch;
    double *sorted;
    mh_confounding *confounding; /* may be NULL */
};

static view new_view(mh_arena *arena, const mh_metric_adaptation *adaptation, mh_row *draws,
                     mh_row *log_densities) {
    size_t n = adaptation->n, slots = adaptation->slots;
    view made = {.draws = draws,
                 .gradients = MH_NEW(arena, mh_row, slots * n),
                 .log_densities = log_densities,
                 .usable = MH_NEW(arena, mh_row, slots),
                 .metric = mh_metric_new(arena, n, adaptation->metrics[0].dense)};
    if (adaptation->metrics[0].low_rank)
        made.metric.low_rank =
            mh_arena_array(arena, 1, mh_low_rank_bytes(n, mh_fisher_most_rank(n)));
    return made;
}

mh_gradient_fit *mh_gradient_fit_new(mh_arena *arena, const mh_metric_adaptation *adaptation,
                                     const mh_hierarchy *hierarchy) {
    size_t n = adaptation->n, slots = adaptation->slots;
    mh_gradient_fit fit = {
        .best = new_view(arena, adaptation, adaptation->sample, adaptation->log_densities),
        .trial = new_view(arena, adaptation, MH_NEW(arena, mh_row, slots * n),
                          MH_NEW(arena, mh_row, slots)),
        .weights = MH_NEW(arena, mh_row, slots),
        .scratch = MH_NEW(arena, mh_row, mh_sites_scratch_rows(n)),
        .sorted = MH_NEW(arena, double, slots *MH_BATCH),
        .confounding = hierarchy ? mh_confounding_new(arena, hierarchy, n, slots) : NULL};
    return mh_arena_copy(arena, &fit, 1, sizeof fit);
}

static void copy_draws(const view *from, size_t n, size_t slots, const view *to) {
    memcpy(to->draws, from->draws, slots * n * sizeof(mh_row));
    memcpy(to->gradients, from->gradients, slots * n * sizeof(mh_row));
    memcpy(to->log_densities, from->log_densities, slots * sizeof(mh_row));
    memcpy(to->usable, from->usable, slots * sizeof(mh_row));
}

/* Marks the slot's lanes whose draw and gradient are finite, and clears the others' gradients. */
static void check_slot(const view *in, size_t n, size_t slot) {
    mh_row *draws = in->draws + slot * n, *gradients = in->gradients + slot * n;
    MH_EACH_VEC (v, MH_BATCH) {
        mh_mask is_usable = MH_VEC(in->usable[slot], v) != 0;
        for (size_t i = 0; i < n; i++)
            is_usable &=
                mh_vec_abs(MH_VEC(gradients[i], v)) + mh_vec_abs(MH_VEC(draws[i], v)) < 1e140;
        MH_VEC(in->usable[slot], v) = mh_vec_of_mask(is_usable);
        for (size_t i = 0; i < n && mh_mask_any(~is_usable); i++) {
            MH_VEC(gradients[i], v) =
                mh_vec_select(is_usable, MH_VEC(gradients[i], v), mh_vec_of(0));
            mh_mask is_finite = mh_vec_abs(MH_VEC(draws[i], v)) < INFINITY;
            MH_VEC(draws[i], v) = mh_vec_select(is_finite, MH_VEC(draws[i], v), mh_vec_of(0));
        }
    }
}

static void find_gradients(const mh_metric_adaptation *adaptation, mh_transition *transition,
                           mh_batch batch, size_t slots) {
    const view *free = &adaptation->gradient_fit->best;
    for (size_t slot = 0; slot < slots; slot++) {
        mh_row log_density;
        batch.width = mh_size_least(adaptation->state->stored - slot * MH_BATCH, MH_BATCH);
        if (adaptation->gradients)
            memcpy(free->gradients + slot * adaptation->n,
                   adaptation->gradients + slot * adaptation->n, adaptation->n * sizeof(mh_row));
        else
            mh_transition_evaluate(transition, &batch, adaptation->sample + slot * adaptation->n,
                                   &log_density, free->gradients + slot * adaptation->n);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(free->usable[slot], v) = mh_vec_of_mask(mh_mask_live(v, batch.width));
        check_slot(free, adaptation->n, slot);
    }
}

/* A mode's few draws are often the same ones again. Counted as new, they would pass for evidence
 * that it has no width in the directions that they do not span. */
static bool is_repeat(const mh_metric_adaptation *adaptation, size_t slot, size_t lane) {
    size_t draw = slot * MH_BATCH + lane, before = draw - adaptation->chains;
    return draw >= adaptation->chains &&
           adaptation->log_densities[slot].lane[lane] ==
               adaptation->log_densities[before / MH_BATCH].lane[before % MH_BATCH];
}

/* Weighs a component's draws, but for those far below the rest: they are of chains that are still
 * on their way in, and their gradients would drown all others. False if too few are left. */
static bool choose_draws(const mh_metric_adaptation *adaptation, size_t component, size_t slots) {
    const mh_gradient_fit *fit = adaptation->gradient_fit;
    size_t count = 0;
    for (size_t slot = 0; slot < slots; slot++)
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            bool belongs = adaptation->components == 1 ||
                           (adaptation->component[slot].lane[lane] == (double)component &&
                            !is_repeat(adaptation, slot, lane));
            fit->weights[slot].lane[lane] = belongs ? fit->best.usable[slot].lane[lane] : 0;
            if (fit->weights[slot].lane[lane] != 0)
                fit->sorted[count++] = adaptation->log_densities[slot].lane[lane];
        }
    if ((double)count < FEWEST_DRAWS)
        return false;
    double middle = gsl_stats_select(fit->sorted, 1, count, count / 2);
    double high = gsl_stats_select(fit->sorted, 1, count, count - 1 - count / 4);
    double lowest = middle - 10 - 8 * (high - middle);
    for (size_t slot = 0; slot < slots; slot++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(fit->weights[slot], v) *=
                mh_vec_of_mask(MH_VEC(adaptation->log_densities[slot], v) >= lowest);
    return true;
}

static mh_fisher_sample sample_of(const mh_gradient_fit *fit, const view *in, size_t slots) {
    return (mh_fisher_sample){in->draws, in->gradients, fit->weights, slots};
}

/* Starting from `earlier`. Centring takes the effects' units away, so those may differ if either
 * of the two is centred. */
static void fit_metric(const mh_metric_adaptation *adaptation, const mh_metric *earlier,
                       bool units_may_differ, size_t slots, view *in) {
    mh_fisher_sample sample = sample_of(adaptation->gradient_fit, in, slots);
    mh_metric_copy(earlier, &in->metric);
    if (units_may_differ)
        mh_fisher_rescale(adaptation->fisher, sample, &in->metric);
    mh_fisher_estimate(adaptation->fisher, sample, &in->metric);
    in->divergence = mh_fisher_recentre(adaptation->fisher, sample, &in->metric);
}

typedef void slot_map(const mh_reparameterisation *map, mh_row *draws, mh_row *gradients,
                      mh_row *log_jacobian);

static void centre_slot(const mh_reparameterisation *map, mh_row *draws, mh_row *gradients,
                        mh_row *log_jacobian) {
    mh_centring_standardise(map->centring, draws, MH_BATCH, log_jacobian);
    mh_centring_pull_back(map->centring, draws, MH_BATCH, gradients);
}

static void skew_slot(const mh_reparameterisation *map, mh_row *draws, mh_row *gradients,
                      mh_row *log_jacobian) {
    mh_skew_unbend(map->skews, map->n, draws, MH_BATCH, log_jacobian);
    mh_skew_pull_back(map->skews, map->n, draws, MH_BATCH, gradients);
}

/* Takes the best coordinates through one more map, and keeps the result if it is better. */
static bool try_map(const mh_metric_adaptation *adaptation, const mh_reparameterisation *map,
                    slot_map *apply, double allowance, size_t slots) {
    mh_gradient_fit *fit = adaptation->gradient_fit;
    view *trial = &fit->trial;
    size_t n = adaptation->n;
    copy_draws(&fit->best, n, slots, trial);
    for (size_t slot = 0; slot < slots; slot++) {
        mh_row log_jacobian = {{0}};
        apply(map, trial->draws + slot * n, trial->gradients + slot * n, &log_jacobian);
        check_slot(trial, n, slot);
        MH_EACH_VEC (v, MH_BATCH) {
            MH_VEC(trial->log_densities[slot], v) += MH_VEC(log_jacobian, v);
            MH_VEC(fit->weights[slot], v) *= MH_VEC(trial->usable[slot], v);
        }
    }
    fit_metric(adaptation, adaptation->metrics, map->centring != NULL, slots, trial);
    if (!(trial->divergence < (1 - LEAST_GAIN) * fit->best.divergence + allowance))
        return false;
    copy_draws(trial, n, slots, &fit->best);
    mh_metric_copy(&trial->metric, &fit->best.metric);
    fit->best.divergence = trial->divergence;
    return true;
}

static void sweep(const mh_metric_adaptation *adaptation, mh_sweeping *sweeping, size_t slots) {
    const mh_gradient_fit *fit = adaptation->gradient_fit;
    const view *in = &fit->best;
    size_t n = adaptation->n;
    mh_confounding_estimate(fit->confounding, sample_of(fit, in, slots), sweeping);
    for (size_t slot = 0; slot < slots && sweeping->state->count; slot++) {
        mh_sweeping_sweep(sweeping, in->draws + slot * n, MH_BATCH);
        mh_sweeping_pull_back(sweeping, MH_BATCH, in->gradients + slot * n);
        check_slot(in, n, slot);
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(fit->weights[slot], v) *= MH_VEC(in->usable[slot], v);
    }
}

static void reparameterise(const mh_metric_adaptation *adaptation, const mh_reparameterisation *map,
                           size_t slots) {
    const mh_gradient_fit *fit = adaptation->gradient_fit;
    mh_fisher_sample sample = sample_of(fit, &fit->best, slots);
    map->state->is_centred =
        map->centring && mh_sites_estimate(map->centring, sample, fit->scratch) > LEAST_FUNNEL &&
        try_map(adaptation, map, centre_slot, CENTRING_ALLOWANCE, slots);
    size_t skewed = mh_marginal_skews_estimate(sample, adaptation->n, map->skews);
    map->state->skewed_count = skewed && try_map(adaptation, map, skew_slot, 0, slots) ? skewed : 0;
}

bool mh_gradient_fit_run(const mh_metric_adaptation *adaptation, mh_transition *transition,
                         const mh_batch *batch, size_t slots) {
    mh_gradient_fit *fit = adaptation->gradient_fit;
    const mh_reparameterisation *map = transition->reparameterisation;
    bool has_changed = false;
    find_gradients(adaptation, transition, *batch, slots);
    for (size_t k = 0; k < adaptation->components; k++) {
        const mh_metric *metric = &adaptation->metrics[k];
        if (!choose_draws(adaptation, k, slots))
            continue;
        has_changed = !mh_reparameterisation_is_identity(map);
        if (map && map->sweeping)
            sweep(adaptation, map->sweeping, slots);
        fit_metric(adaptation, metric, map && map->state->is_centred, slots, &fit->best);
        if (map)
            reparameterise(adaptation, map, slots);
        has_changed |= !mh_reparameterisation_is_identity(map);
        double before = has_changed ? INFINITY
                                    : mh_fisher_recentre(adaptation->fisher,
                                                         sample_of(fit, &fit->best, slots), metric);
        if (!(fit->best.divergence >= before))
            mh_metric_copy(&fit->best.metric, metric);
    }
    return has_changed;
}
