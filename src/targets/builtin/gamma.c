/* p(x) = rate^shape x^(shape - 1) exp(-rate x) / Gamma(shape), for x > 0 */
#include <gsl/gsl_sf_gamma.h>

#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double power, rate, log_constant;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec x = MH_VEC(*point, v);
        MH_VEC(*log_density, v) = mh_vec_supported(
            x > 0, self->log_constant + self->power * mh_vec_log(x) - self->rate * x);
        if (gradient)
            MH_VEC(*gradient, v) = self->power / x - self->rate;
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double shape, rate;
    MH_TRY(mh_builtin_number(keys, "shape", MH_POSITIVE, &shape, error));
    MH_TRY(mh_builtin_number(keys, "rate", MH_POSITIVE, &rate, error));
    constants self = {shape - 1, rate, shape * log(rate) - gsl_sf_lngamma(shape)};
    mh_builtin_set_scalar(arena, target,
                          (mh_scalar_law){density, &self, sizeof self, .cost = 16,
                                          .gradient_cost = 21, .lower = 0, .upper = INFINITY,
                                          .curve = MH_EXACT_CURVE("gamma", shape, rate)});
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"shape", MH_KEY_NUMBER | MH_KEY_REQUIRED, NULL, "the mean is shape / rate", "alpha a k"},
    {"rate", MH_KEY_NUMBER, "1", "one over the scale", "beta b scale lambda"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_gamma) = {"gamma", "the gamma distribution, on x > 0",
                                                     target_keys, open_target};
