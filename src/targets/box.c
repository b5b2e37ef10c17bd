/* x = lower + exp(u), x = upper - exp(u), or x = lower + (upper - lower) inv_logit(u). */
#include "targets/box.h"

#include "base/lanes.h"
#include "model/math/bounds.h"

typedef struct {
    double lower, upper;
    bool has_lower, has_upper;
} interval;

static interval interval_of(const mh_target *target, size_t i) {
    double lower = target->lower ? target->lower[i] : -INFINITY;
    double upper = target->upper ? target->upper[i] : INFINITY;
    return (interval){lower, upper, lower > -INFINITY, upper < INFINITY};
}

/* `slope` gets dx/du. */
static inline mh_vec place(interval in, mh_vec u, mh_vec *slope, mh_vec *log_jacobian) {
    if (in.has_lower && in.has_upper) {
        mh_vec odds = mh_vec_exp(-mh_vec_abs(u)), share = 1 / (1 + odds);
        mh_vec gap = (in.upper - in.lower) * odds * share; /* to the nearer bound */
        *slope = gap * share;
        *log_jacobian += mh_vec_log(*slope);
        return mh_vec_select(u < 0, in.lower + gap, in.upper - gap);
    }
    *slope = in.has_lower ? mh_vec_exp(u) : -mh_vec_exp(u);
    *log_jacobian += u;
    return (in.has_lower ? in.lower : in.upper) + *slope;
}

static void place_all(const mh_target *target, const mh_row *free, size_t width, mh_row *declared,
                      mh_row *slopes, mh_row *log_jacobian) {
    mh_row_fill(log_jacobian, 0);
    for (size_t i = 0; i < target->dimension; i++) {
        interval in = interval_of(target, i);
        if (!in.has_lower && !in.has_upper) {
            declared[i] = free[i];
            continue;
        }
        MH_EACH_VEC (v, width) {
            mh_vec slope;
            MH_VEC(declared[i], v) =
                place(in, MH_VEC(free[i], v), &slope, &MH_VEC(*log_jacobian, v));
            if (slopes)
                MH_VEC(slopes[i], v) = slope;
        }
    }
}

static void constrain(const mh_target *target, const mh_row *free, size_t width, mh_row *declared,
                      mh_row *log_jacobian) {
    place_all(target, free, width, declared, NULL, log_jacobian);
}

static void unconstrain(const mh_target *target, const mh_row *declared, size_t width,
                        mh_row *free) {
    for (size_t i = 0; i < target->dimension; i++) {
        interval in = interval_of(target, i);
        MH_EACH_VEC (v, width) {
            mh_vec x = MH_VEC(declared[i], v), above = x - in.lower, below = in.upper - x;
            if (in.has_lower || in.has_upper)
                x = mh_vec_log(!in.has_upper ? above : !in.has_lower ? below : above / below);
            MH_VEC(free[i], v) = x;
        }
    }
}

/* A pole at a bound is no fault of the target, so a point that rounds onto one is only rejected. */
static mh_vec reject_poles(const mh_target *target, const mh_row *declared, size_t v,
                           mh_vec log_density) {
    mh_mask is_at_edge = mh_vec_of(0) != 0;
    for (size_t i = 0; i < target->dimension; i++) {
        interval in = interval_of(target, i);
        mh_vec x = MH_VEC(declared[i], v),
               reach = MH_EDGE_RELATIVE * mh_vec_abs(x) + MH_EDGE_ABSOLUTE;
        if (in.has_lower || in.has_upper)
            is_at_edge |= ~((x - in.lower > reach) & (in.upper - x > reach));
    }
    return mh_vec_select(is_at_edge & ~(log_density < INFINITY), mh_vec_of(-INFINITY), log_density);
}

static void log_density(const mh_target *target, mh_worker *worker, mh_row *scratch,
                        const mh_row *free, size_t width, mh_row *out, mh_row *gradient) {
    mh_row *declared = scratch, *slopes = scratch + target->dimension, log_jacobian;
    place_all(target, free, width, declared, gradient ? slopes : NULL, &log_jacobian);
    target->log_density(target, worker, declared, width, out, gradient);
    MH_EACH_VEC (v, width) {
        mh_vec total = MH_VEC(*out, v) + MH_VEC(log_jacobian, v);
        bool has_pole = mh_mask_any(~(total < INFINITY) & mh_mask_live(v, width));
        MH_VEC(*out, v) = has_pole ? reject_poles(target, declared, v, total) : total;
    }
    for (size_t i = 0; gradient && i < target->dimension; i++) {
        interval in = interval_of(target, i);
        if (!in.has_lower && !in.has_upper)
            continue;
        MH_EACH_VEC (v, width) {
            mh_vec of_jacobian = mh_vec_of(1);
            if (in.has_lower && in.has_upper)
                of_jacobian = 1 - (MH_VEC(declared[i], v) - in.lower) * (2 / (in.upper - in.lower));
            MH_VEC(gradient[i], v) =
                mh_vec_fma(MH_VEC(gradient[i], v), MH_VEC(slopes[i], v), of_jacobian);
        }
    }
}

const mh_box_functions MH_ON_PATH(mh_box) = {constrain, unconstrain, log_density, MH_VEC_WIDTH};
