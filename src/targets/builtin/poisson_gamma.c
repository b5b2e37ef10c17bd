/* y_i ~ Poisson(lambda_i t_i), lambda_i ~ gamma(shape, rate beta), and
 * beta ~ gamma(hyper_shape, rate hyper_rate). Up to a constant:
 *
 *     log p = sum_i [(y_i + shape - 1) log lambda_i - (t_i + beta) lambda_i]
 *             + (n shape + hyper_shape - 1) log beta - hyper_rate beta */
#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    const double *powers, *times;
    double beta_power, hyper_rate;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    size_t n = target->dimension - 1;
    MH_EACH_VEC (v, width) {
        mh_vec beta = MH_VEC(point[n], v), beta_rate = mh_vec_of(self->hyper_rate);
        mh_vec sum = self->beta_power * mh_vec_log(beta);
        mh_mask inside = beta > 0;
        for (size_t i = 0; i < n; i++) {
            mh_vec lambda = MH_VEC(point[i], v);
            inside &= lambda > 0;
            beta_rate += lambda;
            sum += self->powers[i] * mh_vec_log(lambda) - self->times[i] * lambda;
            if (gradient)
                MH_VEC(gradient[i], v) = self->powers[i] / lambda - self->times[i] - beta;
        }
        MH_VEC(*log_density, v) = mh_vec_supported(inside, sum - beta_rate * beta);
        if (gradient)
            MH_VEC(gradient[n], v) = self->beta_power / beta - beta_rate;
    }
}

static mh_status read_data(const mh_target *target, mh_place place, mh_array *y, mh_array *t,
                           mh_error *error) {
    MH_TRY(mh_builtin_column(target, "y", place, NULL, y, error));
    MH_TRY(mh_builtin_column(target, "t", place, y, t, error));
    for (size_t i = 0; i < t->count; i++)
        if (t->values[i] < 0 || (t->values[i] == 0 && y->values[i] > 0))
            return MH_REFUSE(error, mh_array_place(t, i),
                             "value %zu of 't' is %.15g; it must be positive, or 0 where y is 0",
                             i + 1, t->values[i]);
    return mh_builtin_check_counts(y, error);
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double shape, hyper_shape, hyper_rate;
    mh_array y, t;
    MH_TRY(mh_builtin_number(keys, "shape", MH_POSITIVE, &shape, error));
    MH_TRY(mh_builtin_number(keys, "hyper_shape", MH_POSITIVE, &hyper_shape, error));
    MH_TRY(mh_builtin_number(keys, "hyper_rate", MH_POSITIVE, &hyper_rate, error));
    MH_TRY(read_data(target, mh_value_find(keys, "data")->place, &y, &t, error));

    size_t n = y.count;
    double *powers = MH_NEW(arena, double, n), size = (double)n;
    target->dimension = n + 1;
    target->names = MH_NEW(arena, const char *, n + 1);
    for (size_t i = 0; i < n; i++) {
        powers[i] = y.values[i] + shape - 1;
        target->names[i] = mh_arena_format(arena, "lambda[%zu]", i + 1);
    }
    target->names[n] = "beta";
    constants *self = MH_NEW(arena, constants, 1);
    *self = (constants){powers, t.values, size * shape + hyper_shape - 1, hyper_rate};
    mh_builtin_set_density(target, density, self, 17 * (size + 1), 23 * (size + 1));
    mh_builtin_set_bounds(arena, target, 0, INFINITY);
    mh_builtin_set_curve(arena, target, n, MH_PRIOR_CURVE("gamma", hyper_shape, hyper_rate));
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"data", MH_KEY_DATA | MH_KEY_REQUIRED, NULL, "the counts y, and their exposures t", "file"},
    {"shape", MH_KEY_NUMBER, "1.8", "each rate lambda[i] is gamma(shape, rate beta)", "alpha"},
    {"hyper_shape", MH_KEY_NUMBER, "0.01", "the shape of beta's gamma prior", "gamma"},
    {"hyper_rate", MH_KEY_NUMBER, "1", "the rate of beta's gamma prior", "delta rate"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_poisson_gamma) = {
    "poisson_gamma", "Poisson rates that share a gamma prior", target_keys, open_target};
