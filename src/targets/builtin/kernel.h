/* What the built-in targets' kernels share. */
#ifndef MH_TARGETS_BUILTIN_KERNEL_H
#define MH_TARGETS_BUILTIN_KERNEL_H

#include "base/lanes.h"
#include "targets/builtin/setup.h"

/* Overflow far out in a tail can give infinity minus infinity, where the density is zero. */
static inline mh_vec mh_vec_never_nan(mh_vec log_density) {
    return mh_vec_max(log_density, mh_vec_of(-INFINITY));
}

static inline mh_vec mh_vec_supported(mh_mask inside, mh_vec log_density) {
    return mh_vec_select(inside, mh_vec_never_nan(log_density), mh_vec_of(-INFINITY));
}

/* Opens Student's t from `df` and the keys `location` and `scale`. */
#define mh_student_t_open MH_ON_PATH(mh_student_t_open)
MH_CHECKED mh_status mh_student_t_open(mh_arena *arena, const mh_value *keys, double df,
                                       mh_target *target, mh_error *error);

#endif
