/* p(x) = x^(a - 1) (1 - x)^(b - 1) / B(a, b), for 0 < x < 1 */
#include <gsl/gsl_sf_gamma.h>

#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double left_power, right_power, log_constant;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec x = MH_VEC(*point, v);
        mh_vec kernel = self->left_power * mh_vec_log(x) + self->right_power * mh_vec_log1p(-x);
        MH_VEC(*log_density, v) = mh_vec_supported((x > 0) & (x < 1), self->log_constant + kernel);
        if (gradient)
            MH_VEC(*gradient, v) = self->left_power / x - self->right_power / (1 - x);
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double a, b;
    MH_TRY(mh_builtin_number(keys, "a", MH_POSITIVE, &a, error));
    MH_TRY(mh_builtin_number(keys, "b", MH_POSITIVE, &b, error));
    constants self = {a - 1, b - 1, -gsl_sf_lnbeta(a, b)};
    mh_builtin_set_scalar(arena, target,
                          (mh_scalar_law){density, &self, sizeof self, .cost = 29,
                                          .gradient_cost = 39, .lower = 0, .upper = 1,
                                          .curve = MH_EXACT_CURVE("beta", a, b)});
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"a", MH_KEY_NUMBER | MH_KEY_REQUIRED, NULL, "the mean is a / (a + b)", "alpha shape1"},
    {"b", MH_KEY_NUMBER | MH_KEY_REQUIRED, NULL, "a = b = 1 is uniform", "beta shape2"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_beta) = {"beta", "the beta distribution, on 0 < x < 1",
                                                    target_keys, open_target};
