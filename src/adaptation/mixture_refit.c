/* Each coordinate's skew comes from its third moment. The degrees of freedom and the stretch are
 * those that make the mean importance weight p / q of the window's draws least, since an
 * independence chain sticks where that weight is large. It is only safe if the proposal's tails are
 * the heavier (Mengersen and Tweedie 1996), so they are then made heavier still. */
#include <string.h>

#include "adaptation/mixture.h"
#include "base/lanes.h"
#include "mcmc/metric_rows.h"

enum { MOST_STRETCHES = 12 };
static const double CLIP = 4; /* sds, in the third moment */
static const double DF_RATIO = 0.6, DF_SAFETY = 0.75;

static void fit_skews(const mh_mixture *mixture, size_t k, size_t slots) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    mh_row count = {{0}}, *firsts = mixture->moments, *thirds = mixture->moments + adaptation->n;
    memset(mixture->moments, 0, 2 * adaptation->n * sizeof(mh_row));
    for (size_t slot = 0; slot < slots; slot++) {
        mh_metric_whiten(&adaptation->metrics[k], adaptation->sample + slot * adaptation->n,
                         MH_BATCH, mixture->z);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec belongs = mh_vec_of_mask(MH_VEC(adaptation->component[slot], v) == (double)k);
            MH_VEC(count, v) += belongs;
            for (size_t i = 0; i < adaptation->n; i++) {
                mh_vec z = mh_vec_max(MH_VEC(mixture->z[i], v), mh_vec_of(-CLIP));
                z = belongs * mh_vec_min(z, mh_vec_of(CLIP));
                MH_VEC(firsts[i], v) += z;
                MH_VEC(thirds[i], v) += z * z * z;
            }
        }
    }
    double draws = mh_row_sum(&count, MH_BATCH);
    for (size_t i = 0; i < adaptation->n; i++) {
        double skewness =
            (mh_row_sum(&thirds[i], MH_BATCH) - 3 * mh_row_sum(&firsts[i], MH_BATCH)) / draws;
        bool stands_out = skewness * skewness > 50 / draws; /* 3 standard errors */
        mixture->skews[k * adaptation->n + i] = mh_skew_of_skewness(stands_out ? skewness : 0);
    }
}

/* For component k's draws: the squared length of y, and all of log(p / q) but the t's part. */
static void measure_draws(const mh_mixture *mixture, size_t k, size_t slots) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    for (size_t slot = 0; slot < slots; slot++) {
        mh_row length, log_jacobian;
        mh_metric_whiten(&adaptation->metrics[k], adaptation->sample + slot * adaptation->n,
                         MH_BATCH, mixture->z);
        mh_skew_unbend(mixture->skews + k * adaptation->n, adaptation->n, mixture->z, MH_BATCH,
                       &log_jacobian);
        mh_rows_squared_norm(mixture->z, adaptation->n, MH_BATCH, &length);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_mask belongs = MH_VEC(adaptation->component[slot], v) == (double)k;
            mh_vec log_ratio = MH_VEC(adaptation->log_densities[slot], v) -
                               adaptation->log_densities[0].lane[0] + MH_VEC(log_jacobian, v) -
                               mixture->state->log_peaks[k];
            mh_vec *kept = &MH_VEC(mixture->log_ratios[slot], v);
            *kept = mh_vec_select(belongs, log_ratio, k == 0 ? mh_vec_of(-INFINITY) : *kept);
            MH_VEC(adaptation->length[slot], v) =
                mh_vec_select(belongs, MH_VEC(length, v), MH_VEC(adaptation->length[slot], v));
        }
    }
}

typedef struct {
    double df, stretch, log_weight;
} tail;

/* The log of the mean weight, up to a constant. The first draw's keeps the sum in range. */
static tail try_tail(const mh_mixture *mixture, size_t slots, double df, double stretch) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    double n = (double)adaptation->n, squared_scale = df * stretch * stretch, power = (df + n) / 2;
    double first = mixture->log_ratios[0].lane[0] +
                   power * log1p(adaptation->length[0].lane[0] / squared_scale);
    mh_row sum = {{0}};
    for (size_t slot = 0; slot < slots; slot++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec fall =
                power * mh_vec_log(1 + MH_VEC(adaptation->length[slot], v) * (1 / squared_scale));
            MH_VEC(sum, v) += mh_vec_exp(MH_VEC(mixture->log_ratios[slot], v) + fall - first);
        }
    int sign;
    double log_volume =
        lgamma_r(df / 2, &sign) - lgamma_r(power, &sign) + n / 2 * log(squared_scale);
    return (tail){df, stretch, first + log(mh_row_sum(&sum, MH_BATCH)) + log_volume};
}

/* Steps up, or else down, for as long as the weight falls. */
static tail best_stretch(const mh_mixture *mixture, size_t slots, double df, double stretch) {
    tail best = try_tail(mixture, slots, df, stretch);
    double ratio = 1 + 0.15 * sqrt(1 / (double)mixture->adaptation->n + 1 / df);
    for (size_t tries = 0; tries < MOST_STRETCHES; tries++) {
        tail next = try_tail(mixture, slots, df, best.stretch * ratio);
        if (next.log_weight < best.log_weight)
            best = next;
        else if (tries == 0)
            ratio = 1 / ratio;
        else
            break;
    }
    return best;
}

void mh_mixture_refit(const mh_mixture *mixture) {
    size_t slots = mh_metric_adaptation_assign(mixture->adaptation);
    mh_mixture_weigh(mixture);
    for (size_t k = 0; k < mixture->adaptation->components; k++) {
        fit_skews(mixture, k, slots);
        measure_draws(mixture, k, slots);
    }
    tail best = best_stretch(mixture, slots, 12 + 2 * (double)mixture->adaptation->n, 1);
    while (best.df > 1) {
        tail heavier = best_stretch(mixture, slots, fmax(best.df * DF_RATIO, 1), best.stretch);
        if (heavier.log_weight >= best.log_weight)
            break;
        best = heavier;
    }
    if (isfinite(best.log_weight)) {
        double df = best.df * DF_SAFETY; /* an even one is quicker to draw */
        mixture->state->df = df > 4 ? 2 * floor(df / 2) : fmax(df, 1);
        mixture->state->stretch = best.stretch;
    }
}
