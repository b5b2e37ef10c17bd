/* P(x = k) = weight k / the sum of the weights, for k in 1..K */
#include "base/lanes.h"
#include "targets/builtin/kernel.h"

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker, (void)gradient;
    const double *log_weights = target->self;
    double states = (double)target->states;
    for (size_t lane = 0; lane < width; lane++) {
        double x = point->lane[lane];
        bool is_state = x >= 1 && x <= states && x == (double)(int64_t)x;
        log_density->lane[lane] = is_state ? log_weights[(int64_t)x - 1] : -INFINITY;
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    double *weights;
    MH_TRY(mh_builtin_weights(arena, mh_value_find(keys, "weights"), &target->states, &weights,
                              error));
    double *log_weights = MH_NEW(arena, double, target->states);
    for (size_t k = 0; k < target->states; k++)
        log_weights[k] = log(weights[k]);
    target->self = log_weights;
    target->log_density = density;
    target->cost = 10;
    mh_builtin_name_x(arena, target, 1);
    mh_builtin_set_curve(arena, target, 0,
                         (mh_curve){"categorical", true, target->states, weights});
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"weights", MH_KEY_LIST | MH_KEY_REQUIRED, NULL, "one a state; they need not add up to 1",
     "probabilities probs p"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_categorical) = {"categorical", "one of the states 1..K",
                                                           target_keys, open_target};
