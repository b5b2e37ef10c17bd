/* Distributions on an interval or a circle. */
#include <gsl/gsl_randist.h>

#include "model/math/definition.h"
#include "model/tape/priors.h"

/* Gamma(shape) is Gamma(shape + 1) * Uniform^(1 / shape). */
mh_node mh_draw_log_gamma(mh_tape *tape, mh_node shape) {
    mh_node larger = GAMMA_VARIATE(ADD(shape, 1)), wait = EXPONENTIAL_VARIATE();
    return SUB(LOG(larger), DIV(wait, shape));
}

mh_node mh_draw_beta(mh_tape *tape, mh_node a, mh_node b) {
    mh_node first = mh_draw_log_gamma(tape, a), second = mh_draw_log_gamma(tape, b);
    return INV_LOGIT(SUB(first, second));
}

static mh_support unit_interval(UNUSED mh_tape *tape, UNUSED const mh_node *a) {
    return (mh_support){NODE(0), NODE(1), "the variate of this cdf must be from 0 to 1"};
}

static void note_beta_prior(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node total = ADD(a[0], a[1]), mean = DIV(a[0], total);
    mh_node sd = SQRT(DIV(MUL(mean, DIV(a[1], total)), ADD(total, 1)));
    mh_tape_note_prior(tape, (mh_prior){y, mean, sd, false, NODE(0)});
}

static mh_node beta_density(mh_tape *tape, mh_node y, const mh_node *a) {
    if (mh_tape_is_input(tape, y) && (a[0].id || a[1].id))
        note_beta_prior(tape, y, a);
    mh_node kernel = ADD(WEIGH(SUB(a[0], 1), LOG(y)), WEIGH(SUB(a[1], 1), LOG1M(y)));
    return SUB(kernel, SPECIAL(lbeta, a[0], a[1]));
}

static mh_node beta_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(beta_log_odds, a[0], a[1], LOGIT(y));
}

static mh_node beta_draw(mh_tape *tape, const mh_node *a) {
    return mh_draw_beta(tape, a[0], a[1]);
}

DEFINE_AS(beta_proportion, beta, MUL(a[0], a[1]), MUL(SUB(1, a[0]), a[1]))

static void uniform_relate(mh_tape *tape, const mh_node *a) {
    REQUIRE(LESS(a[0], a[1]), "the lower end of uniform must be below the upper");
}

static mh_support uniform_support(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = a[0], .high = a[1]};
}

static mh_node uniform_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return CHOOSE(BETWEEN(a[0], y, a[1]), NEG(LOG(SUB(a[1], a[0]))), -INFINITY);
}

static mh_node uniform_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return LOG(DIV(SUB(y, a[0]), SUB(a[1], y)));
}

static mh_node uniform_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE();
    return ADD(a[0], MUL(SUB(a[1], a[0]), u));
}

/* The density takes any angle, but the tails start from -pi and pi wherever the location is. */
static mh_support circle(UNUSED mh_tape *tape, UNUSED const mh_node *a) {
    return (mh_support){NODE(-M_PI), NODE(M_PI), "the variate of this cdf must be from -pi to pi"};
}

/* cos x - 1 is -2 sin^2(x / 2), which keeps its digits when kappa is large. */
static mh_node von_mises_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node kernel = MUL(MUL(-2, a[1]), SQUARE(UNARY(SIN, MUL(0.5, SUB(y, a[0])))));
    return SUB(kernel, ADD(SPECIAL(log_scaled_i0, a[1]), 2 * LOG_SQRT_2PI));
}

static mh_node von_mises_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node below = SPECIAL(von_mises_arc, SUB(-M_PI, a[0]), SUB(y, a[0]), a[1]);
    return SUB(below, SPECIAL(von_mises_arc, SUB(y, a[0]), SUB(M_PI, a[0]), a[1]));
}

/* Best and Fisher (1979). Beyond its range the distribution is uniform or normal to 8 digits. */
static double von_mises_angle(gsl_rng *generator, const double *arguments) {
    double kappa = arguments[0];
    if (!(kappa > 1e-8))
        return gsl_ran_flat(generator, -M_PI, M_PI);
    if (kappa > 1e8)
        return gsl_ran_gaussian(generator, 1 / sqrt(kappa));
    double r = 0.5 / kappa + hypot(1, 0.5 / kappa);
    for (;;) {
        double z = cos(M_PI * gsl_rng_uniform(generator));
        double cosine = (1 + r * z) / (r + z), c = kappa * (r - cosine);
        if (gsl_rng_uniform(generator) < c * exp(1 - c))
            return copysign(acos(fmax(fmin(cosine, 1), -1)), gsl_rng_uniform(generator) - 0.5);
    }
}

/* As in Stan, a draw lies within pi of the location once that is taken from 0 to 2 pi. */
static mh_node von_mises_draw(mh_tape *tape, const mh_node *a) {
    mh_node angle = mh_tape_draw(tape, von_mises_angle, a + 1, 1);
    return ADD(SUB(a[0], MUL(2 * M_PI, UNARY(FLOOR, DIV(a[0], 2 * M_PI)))), angle);
}

const mh_family mh_families_bounded[] = {
    FAMILY2(beta, PROBABILITY, alpha, POSITIVE, beta, POSITIVE, WITH_ODDS(beta),
            .support = unit_interval),
    FAMILY2(beta_proportion, PROBABILITY, mu, PROPORTION, kappa, POSITIVE,
            WITH_ODDS(beta_proportion), .support = unit_interval),
    FAMILY2(uniform, NUMBER, alpha, FINITE, beta, FINITE, WITH_ODDS(uniform),
            .support = uniform_support, .relate = uniform_relate),
    FAMILY2(von_mises, FINITE, mu, FINITE, kappa, NONNEGATIVE, WITH_ODDS(von_mises),
            .support = circle, .is_circular = true),
    {0},
};
