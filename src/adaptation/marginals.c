#include "adaptation/marginals.h"

#include "base/lanes.h"
#include "base/size.h"

enum { EVENLY_SPACED = 8 };
static const double CLIP = 3; /* in sds */

/* Of the mixture of the metrics' normals. */
static double find_variance(const mh_metric_adaptation *adaptation, size_t i, double *mean) {
    const double *weights = adaptation->state->weights;
    double total = 0, sum = 0, variance = 0;
    for (size_t k = 0; k < adaptation->components; k++) {
        total += weights[k];
        sum += weights[k] * adaptation->metrics[k].centre[i];
    }
    *mean = sum / total;
    for (size_t k = 0; k < adaptation->components; k++) {
        double offset = adaptation->metrics[k].centre[i] - *mean;
        variance +=
            weights[k] * (mh_metric_covariance(&adaptation->metrics[k], i, i) + offset * offset);
    }
    return variance / total;
}

/* How much wider the window's draws are than the metric. A coordinate takes that much longer to
 * cross. */
static double excess_width(const mh_metric_adaptation *adaptation, size_t i, double *mean) {
    double variance = find_variance(adaptation, i, mean);
    size_t slots = adaptation->state->stored / MH_BATCH;
    mh_row squares = {{0}};
    for (size_t slot = 0; slot < slots; slot++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec offset = MH_VEC(adaptation->sample[slot * adaptation->n + i], v) - *mean;
            MH_VEC(squares, v) += offset * offset;
        }
    return slots ? mh_row_sum(&squares, MH_BATCH) / (variance * (double)(slots * MH_BATCH)) : 1;
}

/* Puts them first, the widest foremost. */
static void choose_widest(const mh_marginals *marginals, const mh_metric_adaptation *adaptation) {
    enum { WIDEST = MH_MOST_MARGINALS - EVENLY_SPACED };
    uint64_t *chosen = marginals->state->coordinates;
    double widths[WIDEST] = {0}, mean;
    for (size_t i = 0; i < adaptation->n; i++) {
        double width = excess_width(adaptation, i, &mean);
        size_t at = WIDEST;
        for (; at > 0 && width > widths[at - 1]; at--)
            if (at < WIDEST) {
                widths[at] = widths[at - 1];
                chosen[at] = chosen[at - 1];
            }
        if (at < WIDEST) {
            widths[at] = width;
            chosen[at] = i;
        }
    }
    for (size_t k = 0; k < EVENLY_SPACED; k++)
        chosen[WIDEST + k] = k * (adaptation->n - 1) / (EVENLY_SPACED - 1);
}

void mh_marginals_update(const mh_marginals *marginals, const mh_metric_adaptation *adaptation) {
    mh_marginals_state *state = marginals->state;
    bool has_draws = adaptation->state->stored >= MH_BATCH;
    for (size_t k = 0; k < marginals->count; k++)
        state->coordinates[k] = k * adaptation->n / marginals->count;
    if (marginals->count < adaptation->n && has_draws)
        choose_widest(marginals, adaptation);
    for (size_t k = 0; k < marginals->count; k++) {
        size_t i = state->coordinates[k];
        double excess =
            adaptation->fisher ? fmax(excess_width(adaptation, i, &state->middle[k]), 1) : 1;
        state->unit[k] = 1 / sqrt(excess * find_variance(adaptation, i, &state->middle[k]));
    }
}

void mh_marginals_start(mh_marginals *marginals, const mh_metric_adaptation *adaptation,
                        const mh_rung *rung) {
    *marginals = (mh_marginals){mh_size_least(adaptation->n, MH_MOST_MARGINALS),
                                MH_KEEP(rung, "marginals", mh_marginals_state, 1)};
    mh_marginals_update(marginals, adaptation);
}

void mh_marginals_standardise(const mh_marginals *marginals, mh_row *values, size_t width) {
    const mh_marginals_state *state = marginals->state;
    for (size_t k = 0; k < marginals->count; k++)
        MH_EACH_VEC (v, width) {
            mh_vec z = (MH_VEC(values[k], v) - state->middle[k]) * state->unit[k];
            z = mh_vec_min(mh_vec_max(z, mh_vec_of(-CLIP)), mh_vec_of(CLIP));
            MH_VEC(values[k], v) = mh_vec_select(mh_mask_live(v, width), z, mh_vec_of(0));
        }
}
