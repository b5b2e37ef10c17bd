/* An effect's gradient, less its prior's, is its likelihood's. The line b - d t is fitted to that
 * by least squares, and so is exact for a normal likelihood from however few draws. Where effects
 * share data, it gives each one's posterior with the others integrated out. */
#include "adaptation/sites.h"

#include <string.h>

#include "base/lanes.h"

enum { WEIGHT, T, SLOPE, T_T, T_SLOPE, SUMS };

/* An effect's draws count by their variance, so that those from the neck of a funnel, whose
 * gradients are huge, do not drown the rest if the prior is not quite normal. */
static void add_draws(const mh_centring_level *at, const mh_row *draws, const mh_row *gradients,
                      const mh_row *weights, mh_row *all_sums) {
    for (size_t k = 0; k < at->level->effect_count; k++) {
        const mh_effect *effect = &at->level->effects[k];
        const mh_row *terms = at->terms + 2 * effect->group;
        mh_row *sums = all_sums + k * SUMS;
        double earlier = effect->is_centred ? at->sites[k].precision : at->sites[k].precision_slope;
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec x = MH_VEC(draws[effect->coordinate], v),
                   g = MH_VEC(gradients[effect->coordinate], v);
            mh_vec first = MH_VEC(terms[0], v), second = MH_VEC(terms[1], v), t, slope, precision;
            if (effect->is_centred) {
                t = x;
                slope = g + (x * first - second);
                precision = earlier + first;
            } else {
                t = x * second;
                slope = (g + (x * effect->prior_precision - effect->prior_shift)) / second;
                precision = earlier + effect->prior_precision / first;
            }
            mh_vec weight = MH_VEC(*weights, v) / precision, zero = {0};
            mh_mask counts = (weight > 0) & (mh_vec_abs(weight * t * slope) < INFINITY);
            weight = mh_vec_select(counts, weight, zero);
            t = mh_vec_select(counts, t, zero);
            slope = mh_vec_select(counts, slope, zero);
            MH_VEC(sums[WEIGHT], v) += weight;
            MH_VEC(sums[T], v) += weight * t;
            MH_VEC(sums[SLOPE], v) += weight * slope;
            MH_VEC(sums[T_T], v) += weight * t * t;
            MH_VEC(sums[T_SLOPE], v) += weight * t * slope;
        }
    }
}

static mh_site fit_site(const mh_effect *effect, const mh_row *sums) {
    double means[SUMS], total = mh_row_sum(&sums[WEIGHT], MH_BATCH);
    for (size_t k = T; k < SUMS; k++)
        means[k] = mh_row_sum(&sums[k], MH_BATCH) / total;
    double d = (means[T] * means[SLOPE] - means[T_SLOPE]) / (means[T_T] - means[T] * means[T]);
    d = d > 0 && d < INFINITY ? d : 0;
    double b = d > 0 ? means[SLOPE] + d * means[T] : 0;
    return effect->is_centred ? (mh_site){d, 1, b, 1}
                              : (mh_site){effect->prior_precision, d, effect->prior_shift, b};
}

/* The sum of var log P, to first order in the spread of the log of each group's term. */
static double measure_level(const mh_centring_level *at, const mh_row *log_sums, double count) {
    double sum = 0;
    for (size_t k = 0; k < at->level->effect_count; k++) {
        const mh_site *site = &at->sites[k];
        const mh_row *sums = log_sums + 2 * at->level->effects[k].group;
        double mean = sums[0].lane[0] / count, variance = sums[1].lane[0] / count - mean * mean;
        double varying = site->precision_slope * exp(mean + sqrt(fmax(variance, 0)));
        double share = varying / (varying + site->precision);
        sum += share * share * variance;
    }
    return sum;
}

static double estimate_level(const mh_centring_level *at, size_t n, mh_fisher_sample sample,
                             mh_row *scratch) {
    const mh_level *level = at->level;
    mh_row *log_sums = at->input_gradient + level->hyperparameter_count;
    double count = 0;
    memset(scratch, 0, level->effect_count * SUMS * sizeof *scratch);
    memset(log_sums, 0, 2 * level->group_count * sizeof *log_sums);
    for (size_t slot = 0; slot < sample.slots; slot++) {
        const mh_row *weights = &sample.weights[slot];
        mh_centring_find_terms(at, sample.draws + slot * n, MH_BATCH);
        add_draws(at, sample.draws + slot * n, sample.gradients + slot * n, weights, scratch);
        count += mh_row_sum(weights, MH_BATCH);
        for (size_t k = 0; k < 2 * level->group_count; k += 2)
            MH_EACH_VEC (v, MH_BATCH) {
                mh_vec log = mh_vec_log(
                    mh_vec_select(MH_VEC(*weights, v) > 0, MH_VEC(at->terms[k], v), mh_vec_of(1)));
                MH_VEC(log_sums[k], v) += log;
                MH_VEC(log_sums[k + 1], v) += log * log;
            }
    }
    for (size_t k = 0; k < 2 * level->group_count; k++)
        log_sums[k].lane[0] = mh_row_sum(&log_sums[k], MH_BATCH);
    for (size_t k = 0; k < level->effect_count; k++)
        at->sites[k] = fit_site(&level->effects[k], scratch + k * SUMS);
    return measure_level(at, log_sums, count);
}

double mh_sites_estimate(const mh_centring *centring, mh_fisher_sample sample, mh_row *scratch) {
    double sum = 0;
    for (size_t k = 0; k < centring->level_count; k++)
        sum += estimate_level(&centring->levels[k], centring->n, sample, scratch);
    return sum;
}
