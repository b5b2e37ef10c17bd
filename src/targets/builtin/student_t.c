/* p(x) = (1 + z^2 / df)^(-(df + 1) / 2) / (scale sqrt(df) B(df / 2, 1 / 2)),
 * where z = (x - location) / scale. */
#include <gsl/gsl_sf_gamma.h>

#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double location, inverse_width, power, log_constant;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec u = (MH_VEC(*point, v) - self->location) * self->inverse_width;
        MH_VEC(*log_density, v) =
            mh_vec_never_nan(self->log_constant - self->power * mh_vec_log1p(u * u));
        if (gradient)
            MH_VEC(*gradient, v) = -2 * self->power * self->inverse_width * u / (1 + u * u);
    }
}

mh_status mh_student_t_open(mh_arena *arena, const mh_value *keys, double df, mh_target *target,
                            mh_error *error) {
    double location, scale;
    MH_TRY(mh_builtin_number(keys, "location", MH_FINITE, &location, error));
    MH_TRY(mh_builtin_number(keys, "scale", MH_POSITIVE, &scale, error));
    double width = scale * sqrt(df);
    constants self = {location, 1 / width, (df + 1) / 2, -log(width) - gsl_sf_lnbeta(df / 2, 0.5)};
    mh_builtin_set_scalar(
        arena, target,
        (mh_scalar_law){density, &self, sizeof self, .cost = 16, .gradient_cost = 24,
                        .curve = MH_EXACT_CURVE("student_t", df, location, scale)});
    return MH_OK;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double df;
    MH_TRY(mh_builtin_number(keys, "df", MH_POSITIVE, &df, error));
    return mh_student_t_open(arena, keys, df, target, error);
}

static const mh_key target_keys[] = {
    {"df", MH_KEY_NUMBER | MH_KEY_REQUIRED, NULL, "degrees of freedom", "nu dof"},
    {"location", MH_KEY_NUMBER, "0", "the centre", "mean mu loc"},
    {"scale", MH_KEY_NUMBER, "1", "multiplies the standard variate", "sd sigma"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_student_t) = {"student_t", "Student's t distribution",
                                                         target_keys, open_target};
