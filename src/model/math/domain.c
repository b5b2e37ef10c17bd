#include "model/math/domain.h"

#include <float.h>

#include "model/math/notation.h"

/* The least and the greatest double of each domain. */
static const struct {
    double low, high;
    const char *words;
} RANGES[] = {
    [MH_DOMAIN_NUMBER] = {-INFINITY, INFINITY, MH_WORDS_NUMBER},
    [MH_DOMAIN_FINITE] = {-DBL_MAX, DBL_MAX, MH_WORDS_FINITE},
    [MH_DOMAIN_POSITIVE] = {DBL_TRUE_MIN, DBL_MAX, MH_WORDS_POSITIVE},
    [MH_DOMAIN_NONNEGATIVE] = {0, INFINITY, MH_WORDS_NONNEGATIVE},
    [MH_DOMAIN_PROBABILITY] = {0, 1, MH_WORDS_PROBABILITY},
    [MH_DOMAIN_PROPORTION] = {DBL_TRUE_MIN, 1 - DBL_EPSILON / 2, MH_WORDS_PROPORTION},
    [MH_DOMAIN_INTEGER] = {-DBL_MAX, DBL_MAX, MH_WORDS_INTEGER},
    [MH_DOMAIN_COUNT] = {0, DBL_MAX, MH_WORDS_COUNT},
    [MH_DOMAIN_BINARY] = {0, 1, MH_WORDS_BINARY},
};

bool mh_domain_holds(mh_domain domain, double x) {
    return x >= RANGES[domain].low && x <= RANGES[domain].high;
}

const char *mh_domain_words(mh_domain domain) {
    return RANGES[domain].words;
}

void mh_rule_require(mh_tape *tape, mh_rule rule, mh_node x) {
    double low = RANGES[rule.domain].low, high = RANGES[rule.domain].high;
    if (mh_node_is_constant(x)) {
        if (!mh_domain_holds(rule.domain, x.value))
            REQUIRE(NODE(0), rule.reason);
        return;
    }
    if (low >= 0)
        REQUIRE(low > 0 ? LESS(0, x) : AT_MOST(0, x), rule.reason);
    if (high <= 1)
        REQUIRE(AT_MOST(x, high), rule.reason);
}

void mh_require_near(mh_tape *tape, mh_node a, mh_node b, const char *reason) {
    if (mh_node_is_constant(a) || a.id != b.id)
        REQUIRE(AT_MOST(ABS(SUB(a, b)), MH_CONSTRAINT_TOLERANCE), reason);
}

void mh_require_simplex(mh_tape *tape, const mh_node *x, size_t n, const char *reason) {
    for (size_t i = 0; i < n; i++)
        REQUIRE(AT_MOST(0, x[i]), reason);
    mh_require_near(tape, mh_tape_sum(tape, x, n), NODE(1), reason);
}

void mh_require_increasing(mh_tape *tape, const mh_node *x, size_t n, const char *reason) {
    for (size_t i = 1; i < n; i++)
        REQUIRE(LESS(x[i - 1], x[i]), reason);
}

static const double MOST_ASYMMETRY = 1e-3; /* of a correlation */

/* Known numbers are judged by their diagonal, so that large units do not fail for rounding, and
 * small ones do not pass whatever they are. */
static double symmetry_tolerance(double first, double second) {
    double size = sqrt(fabs(first)) * sqrt(fabs(second));
    return isnormal(size) ? fmin(MH_CONSTRAINT_TOLERANCE * fmax(size, 1), MOST_ASYMMETRY * size)
                          : MH_CONSTRAINT_TOLERANCE;
}

void mh_require_symmetric(mh_tape *tape, const mh_node *matrix, size_t n, const char *reason) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++) {
            mh_node a = matrix[i * n + j], b = matrix[j * n + i];
            mh_node first = matrix[i * n + i], second = matrix[j * n + j];
            if (mh_node_is_constant(first) && mh_node_is_constant(second) &&
                mh_node_is_constant(a) && mh_node_is_constant(b))
                REQUIRE(AT_MOST(ABS(SUB(a, b)), symmetry_tolerance(first.value, second.value)),
                        reason);
            else
                mh_require_near(tape, a, b, reason);
        }
}

void mh_require_cholesky_factor(mh_tape *tape, const mh_node *matrix, size_t n,
                                const char *reason) {
    for (size_t i = 0; i < n; i++) {
        REQUIRE(LESS(0, matrix[i * n + i]), reason);
        for (size_t j = i + 1; j < n; j++)
            REQUIRE(EQUAL(matrix[i * n + j], 0), reason);
    }
}
