#include "adaptation/mixture.h"

#include <string.h>

#include "base/lanes.h"
#include "base/variates.h"
#include "mcmc/metric_rows.h"
#include "mcmc/student.h"

void mh_mixture_weigh(const mh_mixture *mixture) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    mh_mixture_state *state = mixture->state;
    double total = 0;
    for (size_t k = 0; k < adaptation->components; k++) {
        state->cumulative[k] = total += adaptation->state->weights[k];
        state->log_peaks[k] =
            log(adaptation->state->weights[k]) - mh_metric_log_volume(&adaptation->metrics[k]);
    }
    for (size_t k = 0; k < adaptation->components; k++)
        state->cumulative[k] /= total;
}

void mh_mixture_start(mh_mixture *mixture, mh_metric_adaptation *adaptation, const mh_rung *rung) {
    size_t n = adaptation->n;
    *mixture = (mh_mixture){.adaptation = adaptation,
                            .state = MH_KEEP(rung, "mixture", mh_mixture_state, 1),
                            .skews = MH_KEEP(rung, "skews", mh_skew, adaptation->components * n),
                            .y = MH_NEW(rung->arena, mh_row, n),
                            .z = MH_NEW(rung->arena, mh_row, n),
                            .point = MH_NEW(rung->arena, mh_row, n),
                            .moments = MH_NEW(rung->arena, mh_row, 2 * n),
                            .log_ratios = MH_NEW(rung->arena, mh_row, adaptation->slots)};
    mixture->state->df = 6 + (double)n / 4;
    mixture->state->stretch = 1;
    mh_mixture_weigh(mixture);
}

/* Component k's weighted log density at the point whose y has that squared length. */
static void log_q_of_component(const mh_mixture *mixture, size_t k, const mh_row *log_jacobian,
                               size_t width, mh_row *length) {
    const mh_mixture_state *state = mixture->state;
    MH_EACH_VEC (v, width)
        MH_VEC(*length, v) *= 1 / (state->stretch * state->stretch);
    mh_student_log_density(state->df, mixture->adaptation->n, length, width, length);
    MH_EACH_VEC (v, width)
        MH_VEC(*length, v) += state->log_peaks[k] - MH_VEC(*log_jacobian, v);
}

void mh_mixture_log_q(const mh_mixture *mixture, const mh_row *point, size_t width, mh_row *log_q) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    for (size_t k = 0; k < adaptation->components; k++) {
        mh_row term, log_jacobian;
        mh_metric_whiten(&adaptation->metrics[k], point, width, mixture->z);
        mh_skew_unbend(mixture->skews + k * adaptation->n, adaptation->n, mixture->z, width,
                       &log_jacobian);
        mh_rows_squared_norm(mixture->z, adaptation->n, width, &term);
        log_q_of_component(mixture, k, &log_jacobian, width, &term);
        MH_EACH_VEC (v, width) {
            mh_vec next = MH_VEC(term, v);
            MH_VEC(*log_q, v) = k == 0 ? next : next + mh_vec_log1p_exp(MH_VEC(*log_q, v) - next);
        }
    }
}

/* Bends y in place. */
static void place(const mh_mixture *mixture, size_t k, mh_row *y, size_t width, mh_row *point,
                  mh_row *log_jacobian) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    mh_skew_bend(mixture->skews + k * adaptation->n, adaptation->n, y, width, log_jacobian);
    mh_metric_unwhiten(&adaptation->metrics[k], y, width, point);
}

void mh_mixture_draw(const mh_mixture *mixture, mh_batch *batch, mh_row *point, mh_row *log_q) {
    const mh_metric_adaptation *adaptation = mixture->adaptation;
    const mh_mixture_state *state = mixture->state;
    size_t width = batch->width;
    mh_row log_jacobian, u;
    mh_student_draw(batch, state->df, state->stretch, adaptation->n, mixture->y);
    if (adaptation->components == 1) {
        mh_rows_squared_norm(mixture->y, adaptation->n, width, log_q);
        place(mixture, 0, mixture->y, width, point, &log_jacobian);
        log_q_of_component(mixture, 0, &log_jacobian, width, log_q);
        return;
    }
    mh_variates_uniform(&batch->state->streams, width, &u, 1);
    for (size_t k = 0; k < adaptation->components; k++) {
        place(mixture, k, memcpy(mixture->z, mixture->y, adaptation->n * sizeof(mh_row)), width,
              mixture->point, &log_jacobian);
        MH_EACH_VEC (v, width) {
            mh_mask chosen = MH_VEC(u, v) > (k > 0 ? state->cumulative[k - 1] : 0);
            for (size_t i = 0; i < adaptation->n; i++)
                MH_VEC(point[i], v) =
                    mh_vec_select(chosen, MH_VEC(mixture->point[i], v), MH_VEC(point[i], v));
        }
    }
    mh_mixture_log_q(mixture, point, width, log_q);
}
