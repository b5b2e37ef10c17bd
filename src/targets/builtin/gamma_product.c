/* Readings of a product: y_i ~ normal(alpha delta, s0), alpha ~ gamma(m0a / 2, rate m0a / 2) and
 * delta ~ gamma(m0d / 2, rate m0d s0d^2 / 2). In logs, Jacobian included:
 *
 *     log p = -sum_i (y_i - alpha delta)^2 / (2 s0^2) + (m0a / 2) (log alpha - alpha)
 *             + (m0d / 2) (log delta - s0d^2 delta)
 *
 * The sum is n (mean y - alpha delta)^2 and the readings' squares round their mean. */
#include <gsl/gsl_statistics_double.h>

#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double mean, half_precision, log_constant;
    double alpha_shape, delta_shape, delta_rate;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec log_alpha = MH_VEC(point[0], v), log_delta = MH_VEC(point[1], v);
        mh_vec alpha = mh_vec_exp(log_alpha), delta = mh_vec_exp(log_delta);
        mh_vec product = alpha * delta, residual = self->mean - product;
        mh_vec pull = self->half_precision * residual;
        mh_vec sum =
            mh_vec_fma(log_delta, mh_vec_of(self->delta_shape), mh_vec_of(self->log_constant));
        sum = mh_vec_fma(log_alpha - alpha, mh_vec_of(self->alpha_shape), sum);
        sum = mh_vec_fma(-delta, mh_vec_of(self->delta_rate), sum);
        MH_VEC(*log_density, v) = mh_vec_never_nan(mh_vec_fma(-pull, residual, sum));
        if (gradient) {
            mh_vec shared = 2 * pull * product;
            MH_VEC(gradient[0], v) = shared + self->alpha_shape * (1 - alpha);
            MH_VEC(gradient[1], v) = shared + self->delta_shape - self->delta_rate * delta;
        }
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double s0, m0a, m0d, s0d;
    mh_array y;
    MH_TRY(mh_builtin_number(keys, "s0", MH_POSITIVE, &s0, error));
    MH_TRY(mh_builtin_number(keys, "m0a", MH_POSITIVE, &m0a, error));
    MH_TRY(mh_builtin_number(keys, "m0d", MH_POSITIVE, &m0d, error));
    MH_TRY(mh_builtin_number(keys, "s0d", MH_POSITIVE, &s0d, error));
    MH_TRY(mh_builtin_column(target, "y", mh_value_find(keys, "data")->place, NULL, &y, error));

    double mean = gsl_stats_mean(y.values, 1, y.count), twice_variance = 2 * s0 * s0;
    constants *self = MH_NEW(arena, constants, 1);
    *self = (constants){
        .mean = mean,
        .half_precision = (double)y.count / twice_variance,
        .log_constant = -gsl_stats_tss_m(y.values, 1, y.count, mean) / twice_variance,
        .alpha_shape = m0a / 2,
        .delta_shape = m0d / 2,
        .delta_rate = m0d * s0d * s0d / 2,
    };
    mh_builtin_set_density(target, density, self, 29, 37);
    target->dimension = 2;
    target->names = MH_NEW(arena, const char *, 2);
    target->names[0] = "log_alpha";
    target->names[1] = "log_delta";
    mh_builtin_set_curve(arena, target, 0, MH_PRIOR_CURVE("log_gamma", m0a / 2, m0a / 2));
    mh_builtin_set_curve(arena, target, 1, MH_PRIOR_CURVE("log_gamma", m0d / 2, self->delta_rate));
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"data", MH_KEY_DATA | MH_KEY_REQUIRED, NULL, "the readings, as y", "y file"},
    {"s0", MH_KEY_NUMBER, "1", "the sd of a reading", "sd sigma"},
    {"m0a", MH_KEY_NUMBER, "5", "alpha is gamma(m0a / 2, rate m0a / 2)", NULL},
    {"m0d", MH_KEY_NUMBER, "10", "delta is gamma(m0d / 2, rate m0d s0d^2 / 2)", NULL},
    {"s0d", MH_KEY_NUMBER, "0.1", "delta has prior mean 1 / s0d^2", NULL},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_gamma_product) = {
    "gamma_product", "two quantities with gamma priors, of which only the product is measured",
    target_keys, open_target};
