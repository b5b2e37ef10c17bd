/* Distributions on the whole line. */
#include "model/math/definition.h"
#include "model/tape/priors.h"

static mh_node standardise(mh_tape *tape, mh_node y, const mh_node *a) {
    return DIV(SUB(y, a[0]), a[1]);
}

/* Where y is a parameter, the sampler may standardise it too. */
static mh_node as_prior(mh_tape *tape, mh_node y, const mh_node *a, mh_node log_density) {
    return mh_tape_note_prior(tape, (mh_prior){y, a[0], a[1], false, log_density});
}

/* The point at which the lower tail of a symmetric distribution is the tail that is wanted. */
static mh_node mirror(mh_tape *tape, mh_node z, bool upper) {
    return upper ? NEG(z) : z;
}

static mh_node locate(mh_tape *tape, mh_node z, const mh_node *a) {
    return ADD(a[0], MUL(a[1], z));
}

/* The tape looks for this square when it collapses a regression. */
static mh_node normal_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return as_prior(tape, y, a,
                    SUB(MUL(-0.5, SQUARE(standardise(tape, y, a))), ADD(LOG(a[1]), LOG_SQRT_2PI)));
}

static mh_node normal_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return SPECIAL(log_phi, mirror(tape, standardise(tape, y, a), upper));
}

/* DLMF 7.12.1 */
mh_node mh_normal_far_tail(mh_tape *tape, mh_node z) {
    mh_node inverse = DIV(1, z), r = SQUARE(inverse), series = NODE(1);
    for (int k = 7; k > 0; k -= 2)
        series = SUB(1, MUL(k, MUL(r, series)));
    return SUM(MUL(-0.5, SQUARE(z)), LOG(MUL(series, inverse)), NODE(-LOG_SQRT_2PI));
}

mh_node mh_normal_log_odds(mh_tape *tape, mh_node z) {
    mh_node is_low = LESS(z, 0), size = CHOOSE(is_low, NEG(z), z), is_far = LESS(36, size);
    mh_node both = UNARY(ERFC, MUL(M_SQRT1_2, size));
    mh_node below = CHOOSE(is_far, mh_normal_far_tail(tape, size), LOG(DIV(both, SUB(2, both))));
    return CHOOSE(is_low, below, NEG(below));
}

static mh_node normal_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return mh_normal_log_odds(tape, standardise(tape, y, a));
}

static mh_node normal_draw(mh_tape *tape, const mh_node *a) {
    return locate(tape, NORMAL_VARIATE(), a);
}

static mh_node std_normal_density(mh_tape *tape, mh_node y, UNUSED const mh_node *a) {
    return as_prior(tape, y, (mh_node[]){NODE(0), NODE(1)},
                    SUB(MUL(-0.5, SQUARE(y)), LOG_SQRT_2PI));
}

static mh_node std_normal_tail(mh_tape *tape, mh_node y, UNUSED const mh_node *a, bool upper) {
    return SPECIAL(log_phi, mirror(tape, y, upper));
}

static mh_node std_normal_log_odds(mh_tape *tape, mh_node y, UNUSED const mh_node *a) {
    return mh_normal_log_odds(tape, y);
}

static mh_node std_normal_draw(mh_tape *tape, UNUSED const mh_node *a) {
    return NORMAL_VARIATE();
}

static mh_node student_t_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node nu = a[0], scale = MUL(a[2], SQRT(nu));
    mh_node constant = ADD(SPECIAL(lbeta, MUL(0.5, nu), NODE(0.5)), LOG(scale));
    return as_prior(
        tape, y, a + 1,
        SUB(MUL(MUL(-0.5, ADD(nu, 1)), LOG1P(SQUARE(DIV(SUB(y, a[1]), scale)))), constant));
}

static mh_node student_t_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(student_log_odds, standardise(tape, y, a + 1), a[0]);
}

/* With few degrees of freedom the gamma variate may underflow, and is drawn as its log. */
mh_node mh_draw_student_scale(mh_tape *tape, mh_node nu) {
    if (mh_node_is_constant(nu) && nu.value >= 2)
        return SQRT(DIV(nu.value / 2, GAMMA_VARIATE(NODE(nu.value / 2))));
    mh_node shape = MUL(0.5, nu), log_gamma = mh_draw_log_gamma(tape, shape);
    return EXP(MUL(0.5, SUB(LOG(shape), log_gamma)));
}

static mh_node student_t_draw(mh_tape *tape, const mh_node *a) {
    mh_node z = NORMAL_VARIATE(), scale = mh_draw_student_scale(tape, a[0]);
    return locate(tape, MUL(z, scale), a + 1);
}

static mh_node cauchy_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return as_prior(tape, y, a,
                    SUB(NEG(ADD(LOG(a[1]), LOG_PI)), LOG1P(SQUARE(standardise(tape, y, a)))));
}

static mh_node cauchy_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node below = LOG(BINARY(ATAN2, a[1], SUB(a[0], y)));
    return SUB(below, LOG(BINARY(ATAN2, a[1], SUB(y, a[0]))));
}

static mh_node cauchy_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE();
    return locate(tape, UNARY(TAN, MUL(M_PI, SUB(u, 0.5))), a);
}

static mh_node double_exponential_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return as_prior(tape, y, a, SUB(NEG(ADD(LOG(a[1]), M_LN2)), DIV(ABS(SUB(y, a[0])), a[1])));
}

static mh_node double_exponential_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    mh_node z = mirror(tape, standardise(tape, y, a), upper);
    return CHOOSE(LESS(z, 0), SUB(z, M_LN2), LOG1M_EXP(SUB(-M_LN2, z)));
}

static mh_node double_exponential_draw(mh_tape *tape, const mh_node *a) {
    mh_node up = EXPONENTIAL_VARIATE(), down = EXPONENTIAL_VARIATE();
    return locate(tape, SUB(up, down), a);
}

/* The mass below the location is tau. The log density falls at the rate 2 (1 - tau) / sigma on
 * the left and 2 tau / sigma on the right. */
static mh_node skew_double_exponential_fall(mh_tape *tape, mh_node y, const mh_node *a) {
    return MUL(MUL(2, standardise(tape, y, a)), SUB(a[2], LESS(y, a[0])));
}

static mh_node skew_double_exponential_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node height = DIV(MUL(MUL(2, a[2]), SUB(1, a[2])), a[1]);
    return SUB(LOG(height), skew_double_exponential_fall(tape, y, a));
}

static mh_node skew_double_exponential_tail(mh_tape *tape, mh_node y, const mh_node *a,
                                            bool upper) {
    mh_node is_left = LESS(y, a[0]);
    mh_node side = CHOOSE(is_left, LOG(a[2]), LOG1M(a[2]));
    mh_node outer = SUB(side, skew_double_exponential_fall(tape, y, a));
    return CHOOSE(upper ? NOT(is_left) : is_left, outer, LOG1M_EXP(outer));
}

static mh_node skew_double_exponential_draw(mh_tape *tape, const mh_node *a) {
    mh_node up = EXPONENTIAL_VARIATE(), down = EXPONENTIAL_VARIATE();
    return locate(tape, MUL(0.5, SUB(DIV(up, a[2]), DIV(down, SUB(1, a[2])))), a);
}

static mh_node logistic_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node z = standardise(tape, y, a);
    return as_prior(tape, y, a, SUB(SUB(z, MUL(2, LOG1P_EXP(z))), LOG(a[1])));
}

static mh_node logistic_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return standardise(tape, y, a);
}

static mh_node logistic_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE();
    return locate(tape, LOG(DIV(u, SUB(1, u))), a);
}

static mh_node gumbel_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node log_hazard = NEG(standardise(tape, y, a));
    return SUB(SUB(log_hazard, EXP(log_hazard)), LOG(a[1]));
}

static mh_node gumbel_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    return mh_tail_of_log_hazard(tape, NEG(standardise(tape, y, a)), !upper);
}

static mh_node gumbel_draw(mh_tape *tape, const mh_node *a) {
    mh_node hazard = EXPONENTIAL_VARIATE();
    return locate(tape, NEG(LOG(hazard)), a);
}

static mh_node skew_normal_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node skew = SPECIAL(log_phi, MUL(a[2], standardise(tape, y, a)));
    return ADD(normal_density(tape, y, a), ADD(skew, M_LN2));
}

static mh_node skew_normal_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(skew_normal_log_odds, standardise(tape, y, a), a[2]);
}

static mh_node skew_normal_draw(mh_tape *tape, const mh_node *a) {
    mh_node folded = NORMAL_VARIATE(), z = NORMAL_VARIATE();
    return locate(tape, DIV(ADD(MUL(a[2], ABS(folded)), z), SQRT(ADD(1, SQUARE(a[2])))), a);
}

/* The log of the density over lambda, which is also what the upper tail has beyond the normal's:
 * r^2 / 2 - r z + log Phi(z - r) with r = lambda sigma. Where z < r the first and last terms
 * cancel, so there it is put as log(Phi(z - r) exp((z - r)^2 / 2)) - z^2 / 2. */
static mh_node exp_mod_normal_excess(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node z = standardise(tape, y, a), r = MUL(a[2], a[1]);
    mh_node exponent = CHOOSE(LESS(z, r), MUL(-0.5, SQUARE(z)), MUL(r, SUB(MUL(0.5, r), z)));
    mh_node gap = SUB(z, r);
    return ADD(exponent, CHOOSE(LESS(z, r), SPECIAL(log_scaled_phi, gap), SPECIAL(log_phi, gap)));
}

static mh_node exp_mod_normal_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return ADD(exp_mod_normal_excess(tape, y, a), LOG(a[2]));
}

/* The lower tail is Phi(z) less the excess. Below 0 both are scaled, so that z^2 / 2 drops out. */
static mh_node exp_mod_normal_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node z = standardise(tape, y, a), excess = exp_mod_normal_excess(tape, y, a);
    mh_node shifted = SPECIAL(log_scaled_phi, SUB(z, MUL(a[2], a[1])));
    mh_node scaled = SPECIAL(log_scaled_phi, z), normal = SPECIAL(log_phi, z);
    mh_node log_share = CHOOSE(LESS(z, 0), SUB(shifted, scaled), SUB(excess, normal));
    mh_node lower = ADD(normal, LOG1M_EXP(log_share));
    return SUB(lower, LOG_SUM_EXP(SPECIAL(log_phi, NEG(z)), excess));
}

static mh_node exp_mod_normal_draw(mh_tape *tape, const mh_node *a) {
    mh_node normal = normal_draw(tape, a), wait = EXPONENTIAL_VARIATE();
    return ADD(normal, DIV(wait, a[2]));
}

const mh_family mh_families_real[] = {
    FAMILY2(normal, NUMBER, mu, FINITE, sigma, POSITIVE, WITH_BOTH(normal)),
    FAMILY0(std_normal, NUMBER, WITH_BOTH(std_normal)),
    FAMILY3(student_t, NUMBER, nu, POSITIVE, mu, FINITE, sigma, POSITIVE, WITH_ODDS(student_t)),
    FAMILY2(cauchy, NUMBER, mu, FINITE, sigma, POSITIVE, WITH_ODDS(cauchy)),
    FAMILY2(double_exponential, FINITE, mu, FINITE, sigma, POSITIVE, WITH_TAIL(double_exponential)),
    FAMILY3(skew_double_exponential, NUMBER, mu, FINITE, sigma, POSITIVE, tau, PROBABILITY,
            WITH_TAIL(skew_double_exponential)),
    FAMILY2(logistic, FINITE, mu, FINITE, sigma, POSITIVE, WITH_ODDS(logistic)),
    FAMILY2(gumbel, NUMBER, mu, FINITE, beta, POSITIVE, WITH_TAIL(gumbel)),
    FAMILY3(skew_normal, NUMBER, xi, FINITE, omega, POSITIVE, alpha, FINITE,
            WITH_ODDS(skew_normal)),
    FAMILY3(exp_mod_normal, NUMBER, mu, FINITE, sigma, POSITIVE, lambda, POSITIVE,
            WITH_ODDS(exp_mod_normal)),
    {0},
};
