/* p(x) = exp(-|x - location| / scale) / (2 scale) */
#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double location, rate, log_constant;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec offset = MH_VEC(*point, v) - self->location;
        MH_VEC(*log_density, v) =
            mh_vec_never_nan(self->log_constant - mh_vec_abs(offset) * self->rate);
        if (gradient)
            MH_VEC(*gradient, v) =
                (mh_vec_of_mask(offset < 0) - mh_vec_of_mask(offset > 0)) * self->rate;
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double location, scale;
    MH_TRY(mh_builtin_number(keys, "location", MH_FINITE, &location, error));
    MH_TRY(mh_builtin_number(keys, "scale", MH_POSITIVE, &scale, error));
    constants self = {location, 1 / scale, -log(2 * scale)};
    mh_builtin_set_scalar(arena, target,
                          (mh_scalar_law){density, &self, sizeof self, .cost = 5,
                                          .gradient_cost = 9,
                                          .curve = MH_EXACT_CURVE("laplace", location, scale)});
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"location", MH_KEY_NUMBER, "0", "the centre", "mean mu loc"},
    {"scale", MH_KEY_NUMBER, "1", "the mean distance from the centre", "sd sigma b"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_laplace) = {
    "laplace", "the Laplace (double exponential) distribution", target_keys, open_target};
