#include "jumps/tuned/mixture.h"

#include <string.h>

#include "base/lanes.h"
#include "base/variates.h"
#include "jumps/student.h"
#include "targets/mode/spread.h"

void mh_mixture_weigh(const mh_mixture *mixture) {
    const mh_fit *fit = mixture->fit;
    mh_mixture_state *state = mixture->state;
    double total = 0;
    for (size_t k = 0; k < fit->components; k++) {
        state->cumulative[k] = total += fit->state->weights[k];
        state->log_heights[k] = log(fit->state->weights[k]) - mh_shape_log_volume(&fit->shapes[k]);
    }
    for (size_t k = 0; k < fit->components; k++)
        state->cumulative[k] /= total;
}

void mh_mixture_start(mh_mixture *mixture, mh_fit *fit, const mh_crew *crew) {
    size_t n = fit->n;
    *mixture = (mh_mixture){.fit = fit,
                            .state = MH_KEEP(crew, "mixture", mh_mixture_state, 1),
                            .skews = MH_KEEP(crew, "skews", mh_skew, fit->components * n),
                            .y = MH_NEW(crew->arena, mh_row, n),
                            .z = MH_NEW(crew->arena, mh_row, n),
                            .point = MH_NEW(crew->arena, mh_row, n),
                            .moments = MH_NEW(crew->arena, mh_row, 2 * n),
                            .log_ratios = MH_NEW(crew->arena, mh_row, fit->slots)};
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
    mh_student_log_density(state->df, mixture->fit->n, length, width, length);
    MH_EACH_VEC (v, width)
        MH_VEC(*length, v) += state->log_heights[k] - MH_VEC(*log_jacobian, v);
}

void mh_mixture_log_q(const mh_mixture *mixture, const mh_row *point, size_t width, mh_row *log_q) {
    const mh_fit *fit = mixture->fit;
    for (size_t k = 0; k < fit->components; k++) {
        mh_row term, log_jacobian;
        mh_spread_whiten(&fit->shapes[k], point, width, mixture->z);
        mh_skew_unbend(mixture->skews + k * fit->n, fit->n, mixture->z, width, &log_jacobian);
        mh_spread_length(mixture->z, fit->n, width, &term);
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
    const mh_fit *fit = mixture->fit;
    mh_skew_bend(mixture->skews + k * fit->n, fit->n, y, width, log_jacobian);
    mh_spread_place(&fit->shapes[k], y, width, point);
}

void mh_mixture_draw(const mh_mixture *mixture, mh_batch *batch, mh_row *point, mh_row *log_q) {
    const mh_fit *fit = mixture->fit;
    const mh_mixture_state *state = mixture->state;
    size_t width = batch->width;
    mh_row log_jacobian, u;
    mh_student_draw(batch, state->df, state->stretch, fit->n, mixture->y);
    if (fit->components == 1) {
        mh_spread_length(mixture->y, fit->n, width, log_q);
        place(mixture, 0, mixture->y, width, point, &log_jacobian);
        log_q_of_component(mixture, 0, &log_jacobian, width, log_q);
        return;
    }
    mh_variates_uniform(&batch->state->streams, width, &u, 1);
    for (size_t k = 0; k < fit->components; k++) {
        place(mixture, k, memcpy(mixture->z, mixture->y, fit->n * sizeof(mh_row)), width,
              mixture->point, &log_jacobian);
        MH_EACH_VEC (v, width) {
            mh_mask chosen = MH_VEC(u, v) > (k > 0 ? state->cumulative[k - 1] : 0);
            for (size_t i = 0; i < fit->n; i++)
                MH_VEC(point[i], v) =
                    mh_vec_select(chosen, MH_VEC(mixture->point[i], v), MH_VEC(point[i], v));
        }
    }
    mh_mixture_log_q(mixture, point, width, log_q);
}
