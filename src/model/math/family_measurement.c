/* The distributions that JCGM 101 (6.4) assigns to a quantity of which only limits are known. */
#include "model/math/definition.h"

static mh_node half_width(mh_tape *tape, const mh_node *a) {
    return MUL(0.5, SUB(a[1], a[0]));
}

static mh_node is_in_lower_half(mh_tape *tape, mh_node y, const mh_node *a) {
    return LESS(SUB(y, a[0]), SUB(a[1], y));
}

/* How far y is inside the nearer of the ends a[0] and a[1]. */
static mh_node depth_of(mh_tape *tape, mh_node y, const mh_node *a) {
    return CHOOSE(is_in_lower_half(tape, y, a), SUB(y, a[0]), SUB(a[1], y));
}

/* Of a symmetric distribution, from the mass between y and the nearer end. */
static mh_node symmetric_log_odds(mh_tape *tape, mh_node y, const mh_node *a, mh_node mass) {
    return CHOOSE(is_in_lower_half(tape, y, a), LOGIT(mass), NEG(LOGIT(mass)));
}

static mh_support between_limits(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = a[0], .high = a[1]};
}

static void limits_relate(mh_tape *tape, const mh_node *a) {
    REQUIRE(LESS(a[0], a[1]), "the lower end of this distribution must be below the upper");
}

static void triangular_relate(mh_tape *tape, const mh_node *a) {
    REQUIRE(AND(LESS(a[0], a[2]), BETWEEN(a[0], a[1], a[2])),
            "the arguments of triangular must rise: the lower end, the mode, the upper end");
}

static mh_support triangular_support(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = a[0], .high = a[2]};
}

static mh_node is_rising(mh_tape *tape, mh_node y, const mh_node *a) {
    return OR(LESS(y, a[1]), EQUAL(a[1], a[2]));
}

static mh_node triangular_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node share = CHOOSE(is_rising(tape, y, a), DIV(SUB(y, a[0]), SUB(a[1], a[0])),
                           DIV(SUB(a[2], y), SUB(a[2], a[1])));
    return CHOOSE(BETWEEN(a[0], y, a[2]), LOG(DIV(MUL(2, share), SUB(a[2], a[0]))), -INFINITY);
}

/* The mass on the side of the mode is written as a sum, since it is tiny if the mode is an end. */
static mh_node triangular_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node rises = is_rising(tape, y, a);
    mh_node depth = CHOOSE(rises, SUB(y, a[0]), SUB(a[2], y));
    mh_node rest = CHOOSE(rises, SUB(a[1], y), SUB(y, a[1]));
    mh_node other = CHOOSE(rises, SUB(a[2], a[1]), SUB(a[1], a[0])), side = ADD(depth, rest);
    mh_node beyond = ADD(MUL(other, side), MUL(rest, ADD(side, depth)));
    mh_node log_odds = SUB(MUL(2, LOG(depth)), LOG(beyond));
    return CHOOSE(rises, log_odds, NEG(log_odds));
}

/* Stein and Keblis (2009): a weighted sum of the lesser and the greater of two uniforms. */
static mh_node triangular_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE(), v = UNIFORM_VARIATE();
    return SUM(a[0], MUL(SUB(a[1], a[0]), BINARY(FMAX, u, v)),
               MUL(SUB(a[2], a[1]), BINARY(FMIN, u, v)));
}

/* The top is beta times as wide as the base. */
static mh_node trapezoidal_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node half = half_width(tape, a), ramp = MUL(SUB(1, a[2]), half);
    mh_node depth = depth_of(tape, y, a), share = CHOOSE(LESS(depth, ramp), DIV(depth, ramp), 1);
    return CHOOSE(LESS(depth, 0), -INFINITY, LOG(DIV(share, MUL(ADD(1, a[2]), half))));
}

static mh_node trapezoidal_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node half = half_width(tape, a), ramp = MUL(SUB(1, a[2]), half);
    mh_node depth = depth_of(tape, y, a);
    mh_node area =
        CHOOSE(LESS(depth, ramp), DIV(SQUARE(depth), MUL(2, ramp)), SUB(depth, MUL(0.5, ramp)));
    return symmetric_log_odds(tape, y, a, DIV(area, MUL(ADD(1, a[2]), half)));
}

static mh_node trapezoidal_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE(), v = UNIFORM_VARIATE();
    return ADD(a[0], MUL(half_width(tape, a), ADD(MUL(ADD(1, a[2]), u), MUL(SUB(1, a[2]), v))));
}

/* A uniform whose half-width is itself uniform, within d either way. */
static void curvilinear_relate(mh_tape *tape, const mh_node *a) {
    REQUIRE(LESS(a[2], half_width(tape, a)),
            "the argument d of curvilinear_trapezoid must be below half of upper - lower");
}

static mh_support curvilinear_support(mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = SUB(a[0], a[2]), .high = ADD(a[1], a[2])};
}

static mh_node curvilinear_height(mh_tape *tape, mh_node depth, const mh_node *a) {
    mh_node on_ramp = CHOOSE(LESS(depth, MUL(2, a[2])), depth, MUL(2, a[2]));
    return DIV(LOG1M(DIV(on_ramp, ADD(half_width(tape, a), a[2]))), MUL(-4, a[2]));
}

static mh_node curvilinear_trapezoid_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node depth = ADD(depth_of(tape, y, a), a[2]);
    return CHOOSE(LESS(depth, 0), -INFINITY, LOG(curvilinear_height(tape, depth, a)));
}

/* Under a ramp lies r + (1 - r) log(1 - r), whose series keeps the digits of a small r. */
static mh_node curvilinear_trapezoid_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node depth = ADD(depth_of(tape, y, a), a[2]), reach = ADD(half_width(tape, a), a[2]);
    mh_node on_ramp = CHOOSE(LESS(depth, MUL(2, a[2])), depth, MUL(2, a[2]));
    mh_node r = DIV(on_ramp, reach), series = NODE(0);
    for (size_t k = 8; k >= 2; k--)
        series = MUL(r, ADD(series, 1 / (double)(k * (k - 1))));
    mh_node area = CHOOSE(LESS(r, 0.01), MUL(r, series), ADD(r, MUL(SUB(1, r), LOG1M(r))));
    mh_node on_top = MUL(SUB(depth, on_ramp), curvilinear_height(tape, depth, a));
    return symmetric_log_odds(tape, y, a, ADD(DIV(MUL(reach, area), MUL(4, a[2])), on_top));
}

static mh_node curvilinear_trapezoid_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE(), v = UNIFORM_VARIATE();
    mh_node half = ADD(half_width(tape, a), MUL(a[2], SUB(MUL(2, u), 1)));
    return ADD(MUL(0.5, ADD(a[0], a[1])), MUL(half, SUB(MUL(2, v), 1)));
}

static mh_node arcsine_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node logs = ADD(LOG(SUB(y, a[0])), LOG(SUB(a[1], y)));
    return CHOOSE(BETWEEN(a[0], y, a[1]), SUB(MUL(-0.5, logs), LOG_PI), -INFINITY);
}

static mh_node arcsine_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node angle = UNARY(ASIN, SQRT(DIV(depth_of(tape, y, a), SUB(a[1], a[0]))));
    return symmetric_log_odds(tape, y, a, MUL(M_2_PI, angle));
}

static mh_node arcsine_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE();
    return ADD(a[0], MUL(SUB(a[1], a[0]), SQUARE(UNARY(SIN, MUL(M_PI_2, u)))));
}

const mh_family mh_families_measurement[] = {
    FAMILY3(triangular, NUMBER, lower, FINITE, mode, FINITE, upper, FINITE, WITH_ODDS(triangular),
            .support = triangular_support, .relate = triangular_relate),
    FAMILY3(trapezoidal, NUMBER, lower, FINITE, upper, FINITE, beta, PROBABILITY,
            WITH_ODDS(trapezoidal), .support = between_limits, .relate = limits_relate),
    FAMILY3(curvilinear_trapezoid, NUMBER, lower, FINITE, upper, FINITE, d, POSITIVE,
            WITH_ODDS(curvilinear_trapezoid), .support = curvilinear_support,
            .relate = curvilinear_relate),
    FAMILY2(arcsine, NUMBER, lower, FINITE, upper, FINITE, WITH_ODDS(arcsine),
            .support = between_limits, .relate = limits_relate),
    {0},
};
