/* x = lower + exp(u), x = upper - exp(u), x = lower + (upper - lower) inv_logit(u), or
 * x = offset + multiplier u, as in the Stan reference manual. */
#include "model/math/bounds.h"

#include "model/math/domain.h"
#include "model/math/notation.h"
#include "model/tape/known.h"

static bool may_have_lower(const mh_bounds *bounds) {
    return !mh_node_equals(bounds->lower, -INFINITY);
}

static bool may_have_upper(const mh_bounds *bounds) {
    return !mh_node_equals(bounds->upper, INFINITY);
}

/* Most bounds are plainly finite, and their maps then have no branch for it. */
static mh_node is_present(mh_tape *tape, mh_node bound, double absent) {
    return mh_tape_knows_finite(tape, bound) ? NODE(1) : NOT(EQUAL(bound, absent));
}

void mh_bounds_require_room(mh_tape *tape, const mh_bounds *bounds) {
    REQUIRE_IN(FINITE, bounds->offset, "the offset");
    REQUIRE_IN(POSITIVE, bounds->multiplier, "the multiplier");
    bool is_half_line = (!may_have_lower(bounds) && mh_tape_knows_finite(tape, bounds->upper)) ||
                        (!may_have_upper(bounds) && mh_tape_knows_finite(tape, bounds->lower));
    if (!is_half_line)
        REQUIRE(LESS(bounds->lower, bounds->upper), "the lower bound must be below the upper");
}

/* With two bounds a value is measured from the nearer, so that it has all its digits there and
 * cannot round past it. */
mh_node mh_bounds_constrain(mh_tape *tape, const mh_bounds *bounds, mh_node free,
                            mh_node *log_jacobian) {
    if (!may_have_lower(bounds) && !may_have_upper(bounds)) {
        *log_jacobian = ADD(*log_jacobian, LOG(bounds->multiplier));
        return ADD(bounds->offset, MUL(bounds->multiplier, free));
    }
    mh_node has_lower = is_present(tape, bounds->lower, -INFINITY);
    mh_node has_upper = is_present(tape, bounds->upper, INFINITY);
    mh_node has_both = AND(has_lower, has_upper), has_any = OR(has_lower, has_upper);
    mh_node is_from_lower = CHOOSE(has_both, LESS(free, 0), has_lower);
    mh_node log_odds = CHOOSE(has_both, CHOOSE(is_from_lower, free, NEG(free)), free);
    mh_node odds = EXP(log_odds), width = SUB(bounds->upper, bounds->lower);
    mh_node gap = CHOOSE(has_both, MUL(width, DIV(odds, ADD(1, odds))), odds);
    mh_node log_slope = CHOOSE(has_both, SUM(log_odds, MUL(-2, LOG1P(odds)), LOG(width)), free);
    *log_jacobian = ADD(*log_jacobian, CHOOSE(has_any, log_slope, 0));
    mh_node otherwise = CHOOSE(has_upper, SUB(bounds->upper, gap), free);
    return CHOOSE(is_from_lower, ADD(bounds->lower, gap), otherwise);
}

mh_node mh_bounds_unconstrain(mh_tape *tape, const mh_bounds *bounds, mh_node value) {
    mh_node has_lower = is_present(tape, bounds->lower, -INFINITY);
    mh_node has_upper = is_present(tape, bounds->upper, INFINITY);
    mh_node above = LOG(SUB(value, bounds->lower)), below = LOG(SUB(bounds->upper, value));
    mh_node with_lower = CHOOSE(has_upper, SUB(above, below), above);
    mh_node without = CHOOSE(has_upper, below, DIV(SUB(value, bounds->offset), bounds->multiplier));
    return CHOOSE(has_lower, with_lower, without);
}

void mh_bounds_require(mh_tape *tape, const mh_bounds *bounds, mh_node value) {
    if (may_have_lower(bounds))
        REQUIRE(AT_MOST(bounds->lower, value), "the value must not be below its lower bound");
    if (may_have_upper(bounds))
        REQUIRE(AT_MOST(value, bounds->upper), "the value must not be above its upper bound");
}

mh_node mh_bound_is_clear(mh_tape *tape, mh_node x, mh_node gap) {
    return LESS(ADD(MUL(MH_EDGE_RELATIVE, ABS(x)), MH_EDGE_ABSOLUTE), gap);
}

mh_node mh_bounds_is_at_edge(mh_tape *tape, const mh_bounds *bounds, mh_node value) {
    mh_node is_inside = NODE(1);
    if (may_have_lower(bounds))
        is_inside = mh_bound_is_clear(tape, value, SUB(value, bounds->lower));
    if (may_have_upper(bounds))
        is_inside = AND(is_inside, mh_bound_is_clear(tape, value, SUB(bounds->upper, value)));
    return NOT(is_inside);
}
