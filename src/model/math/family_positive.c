/* Distributions on a half line. A variate outside it is a rejection for some and has density 0 for
 * others, as in Stan; the two differ inside a mixture. */
#include "model/math/definition.h"
#include "model/tape/priors.h"

static mh_support half_line(UNUSED mh_tape *tape, UNUSED const mh_node *a) {
    return (mh_support){NODE(0), NODE(INFINITY), "the variate of this cdf must be 0 or more"};
}

static mh_node lognormal_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node square = SQUARE(DIV(SUB(LOG(y), a[0]), a[1]));
    mh_node normal = SUB(MUL(-0.5, square), ADD(LOG(a[1]), LOG_SQRT_2PI));
    mh_node log_density = CHOOSE(EQUAL(y, 0), -INFINITY, SUB(normal, LOG(y)));
    return mh_tape_note_prior(tape, (mh_prior){y, a[0], a[1], true, log_density});
}

static mh_node lognormal_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return SPECIAL(log_phi, DIV(upper ? SUB(a[0], LOG(y)) : SUB(LOG(y), a[0]), a[1]));
}

static mh_node lognormal_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return mh_normal_log_odds(tape, DIV(SUB(LOG(y), a[0]), a[1]));
}

static mh_node lognormal_draw(mh_tape *tape, const mh_node *a) {
    mh_node z = NORMAL_VARIATE();
    return EXP(ADD(a[0], MUL(a[1], z)));
}

static mh_node exponential_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return SUB(LOG(a[0]), MUL(a[0], y));
}

static mh_node exponential_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_hazard(tape, MUL(a[0], y), upper);
}

static mh_node exponential_draw(mh_tape *tape, const mh_node *a) {
    return DIV(EXPONENTIAL_VARIATE(), a[0]);
}

/* log(beta^alpha / Gamma(alpha)) */
static mh_node gamma_constant(mh_tape *tape, const mh_node *a) {
    return SUB(MUL(a[0], LOG(a[1])), LGAMMA(a[0]));
}

static mh_node gamma_density(mh_tape *tape, mh_node y, const mh_node *a) {
    if (mh_tape_is_input(tape, y) && !mh_node_is_constant(a[0]))
        mh_tape_note_prior(tape,
                           (mh_prior){y, DIV(a[0], a[1]), DIV(SQRT(a[0]), a[1]), false, NODE(0)});
    return ADD(SUB(WEIGH(SUB(a[0], 1), LOG(y)), MUL(a[1], y)), gamma_constant(tape, a));
}

static mh_node gamma_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(gamma_log_odds, a[0], MUL(a[1], y));
}

static mh_node gamma_draw(mh_tape *tape, const mh_node *a) {
    return DIV(GAMMA_VARIATE(a[0]), a[1]);
}

static mh_node inv_gamma_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node kernel = ADD(MUL(ADD(a[0], 1), LOG(y)), DIV(a[1], y));
    return CHOOSE(AT_MOST(y, 0), -INFINITY, SUB(gamma_constant(tape, a), kernel));
}

static mh_node inv_gamma_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return NEG(SPECIAL(gamma_log_odds, a[0], DIV(a[1], y)));
}

static mh_node inv_gamma_draw(mh_tape *tape, const mh_node *a) {
    return DIV(a[1], GAMMA_VARIATE(a[0]));
}

DEFINE_AS(chi_square, gamma, MUL(0.5, a[0]), NODE(0.5))
DEFINE_AS(inv_chi_square, inv_gamma, MUL(0.5, a[0]), NODE(0.5))
DEFINE_AS(scaled_inv_chi_square, inv_gamma, MUL(0.5, a[0]), MUL(MUL(0.5, a[0]), SQUARE(a[1])))

/* log(y / scale), in the form whose logarithms fold or are shared between rows. */
static mh_node log_ratio(mh_tape *tape, mh_node y, mh_node scale) {
    return SUB(LOG(y), LOG(scale));
}

static mh_node weibull_inside(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node log_hazard = MUL(a[0], log_ratio(tape, y, a[1]));
    return ADD(SUB(log_hazard, EXP(log_hazard)), log_ratio(tape, a[0], y));
}

static mh_node weibull_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node at_edge = SUB(WEIGH(SUB(a[0], 1), NODE(-INFINITY)), LOG(a[1]));
    return CHOOSE(AT_MOST(y, 0), CHOOSE(EQUAL(y, 0), at_edge, -INFINITY),
                  weibull_inside(tape, y, a));
}

static mh_node weibull_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_log_hazard(tape, MUL(a[0], log_ratio(tape, y, a[1])), upper);
}

static mh_node weibull_draw(mh_tape *tape, const mh_node *a) {
    mh_node hazard = EXPONENTIAL_VARIATE();
    return MUL(a[1], POW(hazard, DIV(1, a[0])));
}

static mh_node frechet_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node log_hazard = MUL(a[0], log_ratio(tape, a[1], y));
    return ADD(SUB(log_hazard, EXP(log_hazard)), log_ratio(tape, a[0], y));
}

static mh_node frechet_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_log_hazard(tape, MUL(a[0], log_ratio(tape, a[1], y)), !upper);
}

static mh_node frechet_draw(mh_tape *tape, const mh_node *a) {
    mh_node hazard = EXPONENTIAL_VARIATE();
    return MUL(a[1], POW(hazard, DIV(-1, a[0])));
}

static mh_node rayleigh_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return SUB(SUB(LOG(y), MUL(2, LOG(a[0]))), MUL(0.5, SQUARE(DIV(y, a[0]))));
}

static mh_node rayleigh_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_hazard(tape, MUL(0.5, SQUARE(DIV(y, a[0]))), upper);
}

static mh_node rayleigh_draw(mh_tape *tape, const mh_node *a) {
    mh_node hazard = EXPONENTIAL_VARIATE();
    return MUL(a[0], SQRT(MUL(2, hazard)));
}

/* Its arguments are the scale and then the shape. */
static mh_node loglogistic_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node z = MUL(a[1], log_ratio(tape, y, a[0]));
    return ADD(SUB(z, MUL(2, LOG1P_EXP(z))), log_ratio(tape, a[1], y));
}

static mh_node loglogistic_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return MUL(a[1], log_ratio(tape, y, a[0]));
}

static mh_node loglogistic_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE();
    return MUL(a[0], POW(DIV(u, SUB(1, u)), DIV(1, a[1])));
}

static mh_support pareto_support(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = a[0], .high = NODE(INFINITY)};
}

static mh_node pareto_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return CHOOSE(LESS(y, a[0]), -INFINITY,
                  SUB(log_ratio(tape, a[1], y), MUL(a[1], log_ratio(tape, y, a[0]))));
}

static mh_node pareto_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_hazard(tape, MUL(a[1], LOG1P(DIV(SUB(y, a[0]), a[0]))), upper);
}

static mh_node pareto_draw(mh_tape *tape, const mh_node *a) {
    mh_node hazard = EXPONENTIAL_VARIATE();
    return MUL(a[0], EXP(DIV(hazard, a[1])));
}

static mh_support pareto_type_2_support(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){a[0], NODE(INFINITY), "the variate of pareto_type_2 must be mu or more"};
}

static mh_node pareto_type_2_density(mh_tape *tape, mh_node y, const mh_node *a) {
    REQUIRE(AT_MOST(a[0], y), pareto_type_2_support(tape, a).reason);
    return SUB(log_ratio(tape, a[2], a[1]), MUL(ADD(a[2], 1), LOG1P(DIV(SUB(y, a[0]), a[1]))));
}

static mh_node pareto_type_2_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_hazard(tape, MUL(a[2], LOG1P(DIV(SUB(y, a[0]), a[1]))), upper);
}

static mh_node pareto_type_2_draw(mh_tape *tape, const mh_node *a) {
    mh_node hazard = EXPONENTIAL_VARIATE();
    return ADD(a[0], MUL(a[1], EXPM1(DIV(hazard, a[2]))));
}

/* The log density of the time t at which a standard Brownian motion that starts w from one side of
 * a unit interval first leaves it by that side. Navarro and Fuss (2009) give two series for it:
 *
 *     (2 pi t^3)^(-1/2) sum (w + 2 k) exp(-(w + 2 k)^2 / 2 t)  over all k, for a short time,
 *     pi sum k exp(-k^2 pi^2 t / 2) sin(k pi w)                over k from 1, for a long one.
 *
 * Each has its largest exponential taken out, and is exact to rounding on its side of t = 1/2. */
static mh_node passage_after_short_time(mh_tape *tape, mh_node t, mh_node w) {
    mh_node sum = NODE(0), rate = DIV(1, t);
    for (int k = -3; k <= 3; k++)
        sum = ADD(sum, k ? MUL(ADD(w, 2 * k), EXP(MUL(MUL(-2 * k, ADD(w, k)), rate))) : w);
    return SUM(LOG(sum), MUL(-0.5, MUL(SQUARE(w), rate)), MUL(-1.5, LOG(t)), NODE(-LOG_SQRT_2PI));
}

static mh_node passage_after_long_time(mh_tape *tape, mh_node t, mh_node w) {
    mh_node sum = UNARY(SIN, MUL(M_PI, w)), decay = MUL(-M_PI * M_PI / 2, t);
    for (int k = 2; k <= 4; k++)
        sum = ADD(sum, MUL(MUL(k, UNARY(SIN, MUL(k * M_PI, w))), EXP(MUL(k * k - 1, decay))));
    return SUM(LOG(sum), decay, NODE(LOG_PI));
}

/* Its arguments are the distance between the boundaries, the time before the motion begins, the
 * start as a share of that distance, and the drift. The motion ends at the upper boundary. */
static mh_node wiener_density(mh_tape *tape, mh_node y, const mh_node *a) {
    REQUIRE(LESS(a[1], y), "the variate of wiener must be above tau");
    mh_node time = SUB(y, a[1]), t = DIV(time, SQUARE(a[0])), w = SUB(1, a[2]);
    mh_node is_short = LESS(t, 0.5);
    mh_node standard =
        CHOOSE(is_short, passage_after_short_time(tape, t, w), passage_after_long_time(tape, t, w));
    return SUM(standard, MUL(MUL(a[3], a[0]), w), MUL(MUL(-0.5, SQUARE(a[3])), time),
               MUL(-2, LOG(a[0])));
}

#define ON_HALF_LINE .support = half_line

const mh_family mh_families_positive[] = {
    FAMILY2(lognormal, NONNEGATIVE, mu, FINITE, sigma, POSITIVE, WITH_BOTH(lognormal),
            ON_HALF_LINE),
    FAMILY1(exponential, NONNEGATIVE, beta, POSITIVE, WITH_TAIL(exponential), ON_HALF_LINE),
    FAMILY2(gamma, POSITIVE, alpha, POSITIVE, beta, POSITIVE, WITH_ODDS(gamma), ON_HALF_LINE),
    FAMILY2(inv_gamma, NUMBER, alpha, POSITIVE, beta, POSITIVE, WITH_ODDS(inv_gamma), ON_HALF_LINE),
    FAMILY1(chi_square, NONNEGATIVE, nu, POSITIVE, WITH_ODDS(chi_square), ON_HALF_LINE),
    FAMILY1(inv_chi_square, NUMBER, nu, POSITIVE, WITH_ODDS(inv_chi_square), ON_HALF_LINE),
    FAMILY2(scaled_inv_chi_square, NUMBER, nu, POSITIVE, s, POSITIVE,
            WITH_ODDS(scaled_inv_chi_square), ON_HALF_LINE),
    FAMILY2(weibull, FINITE, alpha, POSITIVE, sigma, POSITIVE, WITH_TAIL(weibull), ON_HALF_LINE),
    FAMILY2(frechet, POSITIVE, alpha, POSITIVE, sigma, POSITIVE, WITH_TAIL(frechet), ON_HALF_LINE),
    FAMILY1(rayleigh, POSITIVE, sigma, POSITIVE, WITH_TAIL(rayleigh), ON_HALF_LINE),
    FAMILY2(loglogistic, POSITIVE, alpha, POSITIVE, beta, POSITIVE, WITH_ODDS(loglogistic),
            ON_HALF_LINE),
    FAMILY2(pareto, NUMBER, y_min, POSITIVE, alpha, POSITIVE, WITH_TAIL(pareto),
            .support = pareto_support),
    FAMILY3(pareto_type_2, NUMBER, mu, FINITE, lambda, POSITIVE, alpha, POSITIVE,
            WITH_TAIL(pareto_type_2), .support = pareto_type_2_support),
    FAMILY4(wiener, POSITIVE, alpha, POSITIVE, tau, POSITIVE, beta, PROPORTION, delta, FINITE,
            .density = wiener_density),
    {0},
};
