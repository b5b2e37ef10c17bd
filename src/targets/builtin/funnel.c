/* Neal's (2003) funnel: x1 ~ normal(0, sd), and the others are normal round 0 with variance
 * exp(x1). */
#include "base/lanes.h"
#include "model/hierarchy.h"
#include "targets/builtin/kernel.h"

typedef struct {
    double precision, half_others, log_constant;
} constants;

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec height = MH_VEC(point[0], v), inverse_sd = mh_vec_exp(-0.5 * height), squares = {0};
        for (size_t i = 1; i < target->dimension; i++) {
            mh_vec z = MH_VEC(point[i], v) * inverse_sd;
            squares = mh_vec_fma(z, z, squares);
            if (gradient)
                MH_VEC(gradient[i], v) = -z * inverse_sd;
        }
        mh_vec pull = self->precision * height;
        MH_VEC(*log_density, v) = mh_vec_never_nan(
            self->log_constant - height * (0.5 * pull + self->half_others) - 0.5 * squares);
        if (gradient)
            MH_VEC(gradient[0], v) = 0.5 * squares - pull - self->half_others;
    }
}

static const mh_hierarchy *describe_hierarchy(mh_arena *arena, size_t n) {
    mh_tape *tape = mh_tape_new(arena);
    mh_node log_sd = mh_tape_binary(tape, MH_OP_MUL, mh_node_of(0.5), mh_tape_input(tape, 0));
    mh_traced_effect *effects = MH_NEW(arena, mh_traced_effect, n - 1);
    for (size_t i = 1; i < n; i++)
        effects[i - 1] =
            (mh_traced_effect){.input = i, .scale = mh_tape_unary(tape, MH_OP_EXP, log_sd)};
    return mh_hierarchy_new(arena, tape, n, effects, n - 1);
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    size_t n;
    double sd;
    MH_TRY(mh_builtin_dimension(keys, 2, &n, error));
    MH_TRY(mh_builtin_number(keys, "sd", MH_POSITIVE, &sd, error));
    double size = (double)n;
    constants *self = MH_NEW(arena, constants, 1);
    *self = (constants){1 / (sd * sd), (size - 1) / 2, -log(sd) - size * MH_LOG_ROOT_TWO_PI};
    mh_builtin_set_density(target, density, self, 2 * size + 17, 3 * size + 19);
    target->hierarchy = describe_hierarchy(arena, n);
    mh_builtin_name_x(arena, target, n);
    mh_builtin_set_curve(arena, target, 0, MH_EXACT_CURVE("normal", 0, sd));
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"dimension", MH_KEY_COUNT, "10", "x[2] and later are normal(0, exp(x[1] / 2))", "size n"},
    {"sd", MH_KEY_NUMBER, "3", "of x[1], which is normal round 0", "sigma scale"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_funnel) = {
    "funnel", "Neal's funnel: x[1] is the log variance of the others", target_keys, open_target};
