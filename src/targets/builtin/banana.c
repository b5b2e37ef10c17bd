/* The twisted normal of Haario, Saksman and Tamminen (1999):
 *
 *     x1 ~ normal(0, sd),  x2 ~ normal(curvature (sd^2 - x1^2), 1),  the others ~ normal(0, 1).
 *
 * Every mean is 0, and x2 has variance 1 + 2 curvature^2 sd^4. */
#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double variance, precision, curvature, log_constant;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec along = MH_VEC(point[0], v);
        mh_vec across = MH_VEC(point[1], v) + self->curvature * (along * along - self->variance);
        mh_vec squares = along * along * self->precision + across * across;
        for (size_t i = 2; i < target->dimension; i++)
            squares = mh_vec_fma(MH_VEC(point[i], v), MH_VEC(point[i], v), squares);
        MH_VEC(*log_density, v) = mh_vec_never_nan(self->log_constant - 0.5 * squares);
        if (!gradient)
            continue;
        MH_VEC(gradient[0], v) = -along * (self->precision + 2 * self->curvature * across);
        MH_VEC(gradient[1], v) = -across;
        for (size_t i = 2; i < target->dimension; i++)
            MH_VEC(gradient[i], v) = -MH_VEC(point[i], v);
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    size_t n;
    double sd, curvature;
    MH_TRY(mh_builtin_dimension(keys, 2, &n, error));
    MH_TRY(mh_builtin_number(keys, "sd", MH_POSITIVE, &sd, error));
    MH_TRY(mh_builtin_number(keys, "curvature", MH_FINITE, &curvature, error));
    double size = (double)n;
    constants *self = MH_NEW(arena, constants, 1);
    *self = (constants){sd * sd, 1 / (sd * sd), curvature, -log(sd) - size * MH_LOG_ROOT_TWO_PI};
    mh_builtin_set_density(target, density, self, size + 8, 2 * size + 11);
    mh_builtin_name_x(arena, target, n);
    mh_builtin_set_curve(arena, target, 0, MH_EXACT_CURVE("normal", 0, sd));
    for (size_t i = 2; i < n; i++)
        mh_builtin_set_curve(arena, target, i, MH_EXACT_CURVE("normal", 0, 1));
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"dimension", MH_KEY_COUNT, "2", "x[3] and later are standard normal", "size n"},
    {"sd", MH_KEY_NUMBER, "10", "of x[1], which is normal round 0", "sigma scale"},
    {"curvature", MH_KEY_NUMBER, "0.03", "x[2] is normal(curvature * (sd^2 - x[1]^2), 1)",
     "b bend twist"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_banana) = {"banana", "a normal bent along a parabola",
                                                      target_keys, open_target};
