/* Distributions of integers. An upper tail leaves out the variate itself. */
#include <limits.h>

#include <gsl/gsl_randist.h>

#include "model/math/definition.h"

enum { MAX_POISSON_RATE = 1 << 30 }; /* Stan's, so that a draw fits an int */

static bool is_count(double x) {
    return x >= 0 && x <= INT_MAX;
}

static mh_support zero_or_one(UNUSED mh_tape *tape, UNUSED const mh_node *a) {
    return (mh_support){.low = NODE(0), .high = NODE(1)};
}

static mh_support up_to_trials(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = NODE(0), .high = a[0]};
}

static mh_support counts(UNUSED mh_tape *tape, UNUSED const mh_node *a) {
    return (mh_support){.low = NODE(0), .high = NODE(INFINITY)};
}

static mh_node bernoulli_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return CHOOSE(y, LOG(a[0]), LOG1M(a[0]));
}

static mh_node bernoulli_tail(mh_tape *tape, UNUSED mh_node y, const mh_node *a, bool upper) {
    return upper ? LOG(a[0]) : LOG1M(a[0]);
}

static mh_node bernoulli_draw(mh_tape *tape, const mh_node *a) {
    return LESS(UNIFORM_VARIATE(), a[0]);
}

static mh_node bernoulli_logit_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return NEG(LOG1P_EXP(CHOOSE(y, NEG(a[0]), a[0])));
}

static mh_node bernoulli_logit_draw(mh_tape *tape, const mh_node *a) {
    mh_node chance = INV_LOGIT(a[0]);
    return bernoulli_draw(tape, &chance);
}

static mh_node binomial_density(mh_tape *tape, mh_node y, const mh_node *a) {
    REQUIRE(AT_MOST(y, a[0]), "the variate of binomial must be N or less");
    mh_node kernel = ADD(WEIGH(y, LOG(a[1])), WEIGH(SUB(a[0], y), LOG1M(a[1])));
    return ADD(kernel, SPECIAL(lchoose, a[0], y));
}

static mh_node binomial_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return NEG(SPECIAL(beta_log_odds, ADD(y, 1), SUB(a[0], y), LOGIT(a[1])));
}

/* GSL squares a candidate's distance from the mode in an int, which is safe while the sd is at most
 * 1000. Until then the trials are halved at the median of their uniforms (Devroye 1986, X.4). */
static double count_successes(gsl_rng *generator, double trials, double chance) {
    double successes = 0;
    while (trials * chance * (1 - chance) > 1e6) {
        double rank = ceil(trials / 2), median = gsl_ran_beta(generator, rank, trials + 1 - rank);
        if (median < chance) {
            successes += rank;
            trials -= rank;
            chance = (chance - median) / (1 - median);
        } else {
            trials = rank - 1;
            chance /= median;
        }
    }
    return successes + gsl_ran_binomial(generator, chance, (unsigned)trials);
}

static double binomial_variate(gsl_rng *generator, const double *a) {
    if (!is_count(a[0]) || !(a[1] >= 0 && a[1] <= 1))
        return NAN;
    return count_successes(generator, a[0], a[1]);
}

mh_node mh_draw_binomial(mh_tape *tape, mh_node trials, mh_node chance) {
    return mh_tape_draw(tape, binomial_variate, (const mh_node[]){trials, chance}, 2);
}

static mh_node binomial_draw(mh_tape *tape, const mh_node *a) {
    return mh_draw_binomial(tape, a[0], a[1]);
}

/* One log1p_exp a row, counted from the rarer outcome so that little cancels. */
static mh_node binomial_logit_density(mh_tape *tape, mh_node y, const mh_node *a) {
    REQUIRE(AT_MOST(y, a[0]), "the variate of binomial_logit must be N or less");
    mh_node failures = SUB(a[0], y), is_mirrored = LESS(failures, y);
    mh_node rarer = CHOOSE(is_mirrored, failures, y), logit = CHOOSE(is_mirrored, NEG(a[1]), a[1]);
    return ADD(SUB(WEIGH(rarer, logit), MUL(a[0], LOG1P_EXP(logit))), SPECIAL(lchoose, a[0], y));
}

static mh_node beta_binomial_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node kernel = ADD(SPECIAL(log_rising, a[1], y), SPECIAL(log_rising, a[2], SUB(a[0], y)));
    mh_node constant = SUB(SPECIAL(lchoose, a[0], y), SPECIAL(log_rising, ADD(a[1], a[2]), a[0]));
    return CHOOSE(BETWEEN(0, y, a[0]), ADD(kernel, constant), -INFINITY);
}

static mh_node beta_binomial_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(beta_binomial_log_odds, y, a[0], a[1], a[2]);
}

static mh_node beta_binomial_draw(mh_tape *tape, const mh_node *a) {
    return mh_draw_binomial(tape, a[0], mh_draw_beta(tape, a[1], a[2]));
}

static mh_node log_factorial(mh_tape *tape, mh_node n) {
    return LGAMMA(ADD(n, 1));
}

static mh_node poisson_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return SUB(SUB(WEIGH(y, LOG(a[0])), a[0]), log_factorial(tape, y));
}

static mh_node poisson_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return NEG(SPECIAL(gamma_log_odds, ADD(y, 1), a[0]));
}

static double poisson_variate(gsl_rng *generator, const double *rate) {
    if (!(rate[0] >= 0 && rate[0] < MAX_POISSON_RATE))
        return NAN;
    return gsl_ran_poisson(generator, rate[0]);
}

static mh_node draw_at_rate(mh_tape *tape, mh_node rate) {
    REQUIRE(LESS(rate, MAX_POISSON_RATE), "the rate of a drawn count must be below 2^30");
    return mh_tape_draw(tape, poisson_variate, &rate, 1);
}

static mh_node poisson_draw(mh_tape *tape, const mh_node *a) {
    return draw_at_rate(tape, a[0]);
}

static mh_node poisson_log_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return SUB(SUB(WEIGH(y, a[0]), EXP(a[0])), log_factorial(tape, y));
}

static mh_node poisson_log_draw(mh_tape *tape, const mh_node *a) {
    return draw_at_rate(tape, EXP(a[0]));
}

/* log(Gamma(y + shape) / (Gamma(shape) y!)): rows with the same count share it. */
static mh_node log_multisets(mh_tape *tape, mh_node y, mh_node shape) {
    return CHOOSE(y, SUB(SPECIAL(log_rising, shape, y), log_factorial(tape, y)), 0);
}

static mh_node neg_binomial_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node kernel = ADD(MUL(a[0], LOG1P(DIV(1, a[1]))), WEIGH(y, LOG1P(a[1])));
    return SUB(log_multisets(tape, y, a[0]), kernel);
}

static mh_node neg_binomial_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(beta_log_odds, a[0], ADD(y, 1), LOG(a[1]));
}

static mh_node neg_binomial_draw(mh_tape *tape, const mh_node *a) {
    return draw_at_rate(tape, DIV(GAMMA_VARIATE(a[0]), a[1]));
}

DEFINE_AS(neg_binomial_2, neg_binomial, a[1], DIV(a[1], a[0]))

static mh_node neg_binomial_2_log_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node logit = SUB(a[0], LOG(a[1]));
    mh_node kernel = SUB(WEIGH(y, logit), MUL(ADD(y, a[1]), LOG1P_EXP(logit)));
    return ADD(kernel, log_multisets(tape, y, a[1]));
}

static mh_node neg_binomial_2_log_draw(mh_tape *tape, const mh_node *a) {
    return neg_binomial_2_draw(tape, (const mh_node[]){EXP(a[0]), a[1]});
}

static mh_node beta_neg_binomial_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return SUM(log_multisets(tape, y, a[0]), SPECIAL(log_rising, a[2], y),
               SPECIAL(log_rising, a[1], a[0]),
               NEG(SPECIAL(log_rising, ADD(a[1], a[2]), ADD(a[0], y))));
}

/* The count is at most y if the chance of a failure is below a variate of beta(y + 1, r). */
static mh_node beta_neg_binomial_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return SPECIAL(beta_pair_log_odds, a[2], a[1], ADD(y, 1), a[0]);
}

static mh_node beta_neg_binomial_draw(mh_tape *tape, const mh_node *a) {
    mh_node logs[3];
    for (size_t i = 0; i < MH_COUNT(logs); i++)
        logs[i] = mh_draw_log_gamma(tape, a[i]);
    return draw_at_rate(tape, EXP(ADD(SUB(logs[0], logs[1]), logs[2])));
}

static mh_support from_one(UNUSED mh_tape *tape, UNUSED const mh_node *a) {
    return (mh_support){.low = NODE(1), .high = NODE(INFINITY)};
}

static mh_node yule_simon_density(mh_tape *tape, mh_node y, const mh_node *a) {
    REQUIRE(AT_MOST(1, y), "the variate of yule_simon must be 1 or more");
    return ADD(LOG(a[0]), SPECIAL(lbeta, y, ADD(a[0], 1)));
}

static mh_node yule_simon_tail(mh_tape *tape, mh_node y, const mh_node *a, bool upper) {
    mh_node hazard = SUB(SPECIAL(log_rising, ADD(y, 1), a[0]), SPECIAL(log_rising, NODE(1), a[0]));
    return mh_tail_of_hazard(tape, hazard, upper);
}

/* A geometric count, whose chance is exp(-w) for an exponential w of rate alpha. */
static mh_node yule_simon_draw(mh_tape *tape, const mh_node *a) {
    mh_node w = DIV(EXPONENTIAL_VARIATE(), a[0]), wait = EXPONENTIAL_VARIATE();
    mh_node failures = UNARY(FLOOR, DIV(wait, NEG(LOG1M_EXP(NEG(w)))));
    REQUIRE(LESS(failures, INT_MAX), "a draw of yule_simon must fit an int");
    return ADD(failures, 1);
}

static void hypergeometric_relate(mh_tape *tape, const mh_node *a) {
    REQUIRE(AT_MOST(a[0], ADD(a[1], a[2])),
            "the argument N of hypergeometric must be a + b or less");
}

static mh_node hypergeometric_density(mh_tape *tape, mh_node y, const mh_node *a) {
    mh_node failures = SUB(a[0], y);
    REQUIRE(AND(AT_MOST(y, a[1]), BETWEEN(0, failures, a[2])),
            "the variate of hypergeometric must be from N - b to the lesser of N and a");
    return SUB(ADD(SPECIAL(lchoose, a[1], y), SPECIAL(lchoose, a[2], failures)),
               SPECIAL(lchoose, ADD(a[1], a[2]), a[0]));
}

/* GSL picks the items one by one. While they are many, a coin for each says whether it is in the
 * front part of a shuffled urn. The sample takes all of that part, or else lies within it. */
static double hypergeometric_variate(gsl_rng *generator, const double *a) {
    if (!is_count(a[0]) || !is_count(a[1]) || !is_count(a[2]))
        return NAN;
    double wanted = a[0], good = a[1], bad = a[2], found = 0;
    while (fmin(wanted, good + bad - wanted) > 1000) {
        double good_in_front = count_successes(generator, good, 0.5);
        double bad_in_front = count_successes(generator, bad, 0.5);
        if (good_in_front + bad_in_front > wanted) {
            good = good_in_front;
            bad = bad_in_front;
        } else {
            found += good_in_front;
            wanted -= good_in_front + bad_in_front;
            good -= good_in_front;
            bad -= bad_in_front;
        }
    }
    return found +
           gsl_ran_hypergeometric(generator, (unsigned)good, (unsigned)bad, (unsigned)wanted);
}

static mh_node hypergeometric_draw(mh_tape *tape, const mh_node *a) {
    return mh_tape_draw(tape, hypergeometric_variate, a, 3);
}

static void discrete_range_relate(mh_tape *tape, const mh_node *a) {
    REQUIRE(AT_MOST(a[0], a[1]), "the lower end of discrete_range must not be above the upper");
}

static mh_support discrete_range_support(UNUSED mh_tape *tape, const mh_node *a) {
    return (mh_support){.low = a[0], .high = a[1]};
}

static mh_node span(mh_tape *tape, mh_node first, mh_node last) {
    return ADD(SUB(last, first), 1);
}

static mh_node discrete_range_density(mh_tape *tape, mh_node y, const mh_node *a) {
    return CHOOSE(BETWEEN(a[0], y, a[1]), NEG(LOG(span(tape, a[0], a[1]))), -INFINITY);
}

static mh_node discrete_range_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {
    return LOG(DIV(span(tape, a[0], y), SUB(a[1], y)));
}

static mh_node discrete_range_draw(mh_tape *tape, const mh_node *a) {
    mh_node u = UNIFORM_VARIATE();
    return ADD(a[0], UNARY(FLOOR, MUL(u, span(tape, a[0], a[1]))));
}

const mh_family mh_families_discrete[] = {
    FAMILY1(bernoulli, BINARY, theta, PROBABILITY, WITH_TAIL(bernoulli), .support = zero_or_one),
    FAMILY1(bernoulli_logit, BINARY, alpha, NUMBER, WITH_DRAW(bernoulli_logit)),
    FAMILY2(binomial, COUNT, N, COUNT, theta, PROBABILITY, WITH_ODDS(binomial),
            .support = up_to_trials),
    FAMILY2(binomial_logit, COUNT, N, COUNT, alpha, FINITE, .density = binomial_logit_density),
    FAMILY3(beta_binomial, INTEGER, N, COUNT, alpha, POSITIVE, beta, POSITIVE,
            WITH_ODDS(beta_binomial), .support = up_to_trials),
    FAMILY1(poisson, COUNT, lambda, NONNEGATIVE, WITH_ODDS(poisson), .support = counts),
    FAMILY1(poisson_log, COUNT, alpha, NUMBER, WITH_DRAW(poisson_log)),
    FAMILY2(neg_binomial, COUNT, alpha, POSITIVE, beta, POSITIVE, WITH_ODDS(neg_binomial),
            .support = counts),
    FAMILY2(neg_binomial_2, COUNT, mu, POSITIVE, phi, POSITIVE, WITH_ODDS(neg_binomial_2),
            .support = counts),
    FAMILY2(neg_binomial_2_log, COUNT, eta, FINITE, phi, POSITIVE, WITH_DRAW(neg_binomial_2_log)),
    FAMILY3(beta_neg_binomial, COUNT, r, POSITIVE, alpha, POSITIVE, beta, POSITIVE,
            WITH_ODDS(beta_neg_binomial), .support = counts),
    FAMILY1(yule_simon, COUNT, alpha, POSITIVE, WITH_TAIL(yule_simon), .support = from_one),
    FAMILY3(hypergeometric, COUNT, N, COUNT, a, COUNT, b, COUNT, WITH_DRAW(hypergeometric),
            .relate = hypergeometric_relate),
    FAMILY2(discrete_range, INTEGER, l, INTEGER, u, INTEGER, WITH_ODDS(discrete_range),
            .support = discrete_range_support, .relate = discrete_range_relate),
    {0},
};
