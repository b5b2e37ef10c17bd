/* Student's t with one degree of freedom. */
#include "base/lanes.h"
#include "targets/builtin/kernel.h"

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    return mh_student_t_open(arena, keys, 1, target, error);
}

static const mh_key target_keys[] = {
    {"location", MH_KEY_NUMBER, "0", "the median", "mean median mu loc"},
    {"scale", MH_KEY_NUMBER, "1", "half the distance between the quartiles", "sd sigma gamma"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_cauchy) = {
    "cauchy", "the Cauchy distribution, which has no mean", target_keys, open_target};
