/* An independence chain is only safe if the proposal's tails are the heavier (Mengersen and Tweedie
 * 1996). So the degrees of freedom are half of those that fit the draws' distances best. */
#include "jumps/tuned/mixture.h"

#include "base/lanes.h"
#include "base/variates.h"
#include "jumps/spread.h"

enum { STRETCH_ROUNDS = 3, MOST_SLOTS_FITTED = 48 };
static const double first_df = 6, most_df = 64;

static void weigh(const mh_mixture *mixture) {
    const mh_fit *fit = mixture->fit;
    double total = 0;
    for (size_t k = 0; k < fit->components; k++) {
        mixture->state->cumulative[k] = total += fit->state->weights[k];
        mixture->state->log_heights[k] =
            log(fit->state->weights[k]) - mh_shape_log_volume(&fit->shapes[k]);
    }
    for (size_t k = 0; k < fit->components; k++)
        mixture->state->cumulative[k] /= total;
}

void mh_mixture_start(mh_mixture *mixture, mh_fit *fit, const mh_crew *crew) {
    *mixture =
        (mh_mixture){fit, MH_KEEP(crew, "mixture", mh_mixture_state, 1),
                     MH_NEW(crew->arena, mh_row, fit->n), MH_NEW(crew->arena, mh_row, fit->n)};
    mixture->state->df = fmin(first_df + (double)fit->n / 4, most_df / 2);
    mixture->state->stretch = 1;
    weigh(mixture);
}

void mh_mixture_log_q(const mh_mixture *mixture, const mh_row *point, size_t width, mh_row *log_q) {
    const mh_fit *fit = mixture->fit;
    const mh_mixture_state *state = mixture->state;
    for (size_t k = 0; k < fit->components; k++) {
        mh_row term;
        mh_spread_whiten(&fit->shapes[k], point, width, mixture->z);
        mh_spread_length(mixture->z, fit->n, width, &term);
        MH_EACH_VEC (v, width)
            MH_VEC(term, v) *= 1 / (state->stretch * state->stretch);
        mh_spread_log_density(state->df, fit->n, &term, width, &term);
        MH_EACH_VEC (v, width) {
            mh_vec next = MH_VEC(term, v) + (state->log_heights[k] - state->log_heights[0]);
            MH_VEC(*log_q, v) =
                k == 0 ? next
                       : mh_vec_max(next, MH_VEC(*log_q, v)) +
                             mh_vec_log1p(mh_vec_exp(-mh_vec_abs(next - MH_VEC(*log_q, v))));
        }
    }
}

void mh_mixture_draw(const mh_mixture *mixture, mh_batch *batch, mh_row *point, mh_row *log_q) {
    const mh_fit *fit = mixture->fit;
    const mh_mixture_state *state = mixture->state;
    size_t width = batch->width;
    mh_spread_draw(&batch->state->streams, state->df, fit->n, width, mixture->z);
    mh_spread_place(&fit->shapes[0], state->stretch, mixture->z, width, point);
    if (fit->components == 1) {
        mh_spread_length(mixture->z, fit->n, width, log_q);
        mh_spread_log_density(state->df, fit->n, log_q, width, log_q);
        return;
    }
    mh_row u;
    mh_variates_uniform(&batch->state->streams, width, &u, 1);
    for (size_t k = 1; k < fit->components; k++) {
        mh_spread_place(&fit->shapes[k], state->stretch, mixture->z, width, mixture->point);
        MH_EACH_VEC (v, width)
            for (size_t i = 0; i < fit->n; i++)
                MH_VEC(point[i], v) =
                    mh_vec_select(MH_VEC(u, v) > state->cumulative[k - 1],
                                  MH_VEC(mixture->point[i], v), MH_VEC(point[i], v));
    }
    mh_mixture_log_q(mixture, point, width, log_q);
}

typedef struct {
    double df, variance, log_likelihood;
} tail;

/* The mean over the sample of r / (r + offset), or of log1p(r / offset), for squared distances r.
 */
static double mean_over_sample(const mh_fit *fit, size_t slots, double offset, bool of_log) {
    mh_row sum = {{0}}, count = {{0}};
    for (size_t slot = 0; slot < slots; slot += 1 + slots / MOST_SLOTS_FITTED)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec r = MH_VEC(fit->length[slot], v);
            MH_VEC(sum, v) += of_log ? mh_vec_log(1 + r * (1 / offset)) : r / (r + offset);
            MH_VEC(count, v) += mh_vec_of_mask(MH_VEC(fit->component[slot], v) >= 0);
        }
    return mh_row_sum(&sum, MH_BATCH) / mh_row_sum(&count, MH_BATCH);
}

/* The EM algorithm for the scale, at fixed degrees of freedom. */
static tail fit_tail(const mh_fit *fit, size_t slots, double df, double variance) {
    double n = (double)fit->n;
    for (size_t round = 0; round < STRETCH_ROUNDS; round++)
        variance *= (df + n) / n * mean_over_sample(fit, slots, df * variance, false);
    int sign;
    return (tail){df, variance,
                  lgamma_r((df + n) / 2, &sign) - lgamma_r(df / 2, &sign) -
                      n / 2 * log(df * variance) -
                      (df + n) / 2 * mean_over_sample(fit, slots, df * variance, true)};
}

void mh_mixture_refit(const mh_mixture *mixture) {
    size_t slots = mh_fit_assign(mixture->fit);
    tail best = fit_tail(mixture->fit, slots, most_df, 1), heavier = best;
    while (best.df > 1) {
        heavier = fit_tail(mixture->fit, slots, best.df / 2, best.variance);
        if (!(heavier.log_likelihood > best.log_likelihood))
            break;
        best = heavier;
    }
    if (heavier.variance > 1e-6 && heavier.variance < 1e6) {
        mixture->state->df = fmin(heavier.df, 8 + 2 * (double)mixture->fit->n);
        mixture->state->stretch = 1.03 * sqrt(heavier.variance);
    }
    weigh(mixture);
}
