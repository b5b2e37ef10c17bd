/* Where Stan throws for an argument out of its domain, these reject. Elsewhere they give NaN. */
#include "model/math/scalar.h"

#include <float.h>
#include <string.h>

#include "model/math/difference.h"
#include "model/math/domain.h"
#include "model/math/hypergeometric.h"
#include "model/math/notation.h"
#include "model/math/special.h"

enum { MAX_SIZE = 100000 };

/* A function of the arguments x[0], x[1], ... that is one expression. */
#define DEFINE(name, ...)                                                                          \
    static mh_node define_##name(UNUSED mh_tape *tape, UNUSED const mh_node *x) {                  \
        return NODE((__VA_ARGS__));                                                                \
    }

DEFINE(pi, M_PI)
DEFINE(e, M_E)
DEFINE(sqrt2, M_SQRT2)
DEFINE(log_of_2, M_LN2)
DEFINE(log_of_10, M_LN10)
DEFINE(not_a_number, NAN)
DEFINE(positive_infinity, INFINITY)
DEFINE(negative_infinity, -INFINITY)
DEFINE(machine_precision, DBL_EPSILON)

DEFINE(step, NOT(LESS(x[0], 0)))
DEFINE(int_step, LESS(0, x[0]))
DEFINE(is_nan, NOT(EQUAL(x[0], x[0])))
DEFINE(is_inf, EQUAL(ABS(x[0]), INFINITY))
DEFINE(fdim, CHOOSE(AT_MOST(x[0], x[1]), 0, SUB(x[0], x[1])))
DEFINE(fmod, SPECIAL(fmod, x[0], x[1]))
DEFINE(fma, ADD(MUL(x[0], x[1]), x[2]))
DEFINE(inv, DIV(1, x[0]))
DEFINE(inv_sqrt, DIV(1, SQRT(x[0])))
DEFINE(inv_square, DIV(1, SQUARE(x[0])))
DEFINE(exp2, POW(2, x[0]))
DEFINE(log2, SPECIAL(log2, x[0]))
DEFINE(log10, SPECIAL(log10, x[0]))
DEFINE(hypot,
       CHOOSE(OR(x[0], x[1]), SPECIAL(hypot, x[0], x[1]), 0)) /* whose slope is 0 / 0 there */
DEFINE(ldexp, MUL(x[0], POW(2, x[1])))

DEFINE(logit, LOG(DIV(x[0], SUB(1, x[0]))))
DEFINE(log_inv_logit, LOG_INV_LOGIT(x[0]))
DEFINE(log1m_inv_logit, NEG(LOG1P_EXP(x[0])))
DEFINE(log_inv_logit_diff,
       SUM(LOG_INV_LOGIT(x[0]), NEG(LOG1P_EXP(x[1])), LOG1M_EXP(SUB(x[1], x[0]))))
DEFINE(cloglog, LOG(NEG(LOG1M(x[0]))))
DEFINE(inv_cloglog, NEG(EXPM1(NEG(EXP(x[0])))))
DEFINE(log_diff_exp, mh_difference_of_logs(tape, x[0], x[1]))
DEFINE(lmultiply, CHOOSE(AND(EQUAL(x[0], 0), EQUAL(x[1], 0)), 0, MUL(x[0], LOG(x[1]))))
DEFINE(binary_log_loss, NEG(CHOOSE(x[0], LOG(x[1]), LOG1M(x[1]))))

DEFINE(Phi, MUL(0.5, UNARY(ERFC, MUL(-M_SQRT1_2, x[0]))))
DEFINE(Phi_approx, INV_LOGIT(MUL(x[0], ADD(1.5976, MUL(0.07056, SQUARE(x[0]))))))
DEFINE(inv_erfc, MUL(-M_SQRT1_2, SPECIAL(inv_phi, MUL(0.5, x[0]))))
DEFINE(owens_t, SPECIAL(owens_t, x[0], x[1]))

DEFINE(tgamma, SPECIAL(tgamma, x[0]))
DEFINE(digamma, SPECIAL(digamma, x[0]))
DEFINE(trigamma, SPECIAL(trigamma, x[0]))
DEFINE(beta, EXP(SPECIAL(lbeta, x[0], x[1])))
DEFINE(log_rising_factorial, SPECIAL(log_rising, x[0], x[1]))
DEFINE(log_falling_factorial, SPECIAL(log_rising, ADD(SUB(x[0], x[1]), 1), x[1]))

DEFINE(bessel_first_kind, SPECIAL(bessel_j, x[0], x[1]))
DEFINE(bessel_second_kind, SPECIAL(bessel_y, x[0], x[1]))
DEFINE(modified_bessel_first_kind, SPECIAL(bessel_i, x[0], x[1]))
DEFINE(modified_bessel_second_kind, SPECIAL(bessel_k, x[0], x[1]))
DEFINE(lambert_w0, SPECIAL(lambert_w0, x[0]))
DEFINE(lambert_wm1, SPECIAL(lambert_wm1, x[0]))

static mh_node define_log1p(mh_tape *tape, const mh_node *x) {
    REQUIRE(NOT(LESS(x[0], -1)), "the argument of log1p must be -1 or more");
    return LOG1P(x[0]);
}

static mh_node define_log1m(mh_tape *tape, const mh_node *x) {
    REQUIRE(NOT(LESS(1, x[0])), "the argument of log1m must be 1 or less");
    return LOG1M(x[0]);
}

static mh_node define_log_mix(mh_tape *tape, const mh_node *x) {
    REQUIRE_IN(PROBABILITY, x[0], "the weight of log_mix");
    return LOG_SUM_EXP(ADD(LOG(x[0]), x[1]), ADD(LOG1M(x[0]), x[2]));
}

static mh_node define_inv_Phi(mh_tape *tape, const mh_node *x) {
    REQUIRE_IN(PROBABILITY, x[0], "the argument of inv_Phi");
    return SPECIAL(inv_phi, x[0]);
}

static mh_node define_std_normal_log_qf(mh_tape *tape, const mh_node *x) {
    REQUIRE(AT_MOST(x[0], 0), "the argument of std_normal_log_qf must be 0 or less");
    return SPECIAL(inv_log_phi, x[0]);
}

static mh_node define_log_modified_bessel_first_kind(mh_tape *tape, const mh_node *x) {
    REQUIRE(AND(AT_MOST(-1, x[0]), AT_MOST(0, x[1])),
            "log_modified_bessel_first_kind(v, z) must have v of -1 or more, and z of 0 or more");
    return SPECIAL(log_bessel_i, x[0], x[1]);
}

static mh_node define_hypergeometric_1F0(mh_tape *tape, const mh_node *x) {
    REQUIRE(LESS(ABS(x[1]), 1), "the argument z of hypergeometric_1F0 must be between -1 and 1");
    return EXP(NEG(MUL(x[0], LOG1M(x[1]))));
}

DEFINE(hypergeometric_2F1, mh_hypergeometric_2f1(tape, x))

static mh_node define_lbeta(mh_tape *tape, const mh_node *x) {
    for (size_t i = 0; i < 2; i++)
        REQUIRE_IN(NONNEGATIVE, x[i], "each argument of lbeta");
    return SPECIAL(lbeta, x[0], x[1]);
}

static mh_node define_lchoose(mh_tape *tape, const mh_node *x) {
    REQUIRE(AND(AT_MOST(-1, x[0]), BETWEEN(-1, x[1], ADD(x[0], 1))),
            "lchoose(n, k) must have n of -1 or more, and k from -1 to n + 1");
    return SPECIAL(lchoose, x[0], x[1]);
}

static mh_node define_choose(mh_tape *tape, const mh_node *x) {
    for (size_t i = 0; i < 2; i++)
        REQUIRE_IN(COUNT, x[i], "each argument of choose");
    mh_node ways = CHOOSE(LESS(x[0], x[1]), 0, UNARY(ROUND, EXP(SPECIAL(lchoose, x[0], x[1]))));
    REQUIRE(AT_MOST(ways, INT32_MAX), "the result of choose must fit an int");
    return ways;
}

mh_node mh_scalar_lmgamma(mh_tape *tape, size_t dimension, mh_node x) {
    mh_node total = NODE(0);
    for (size_t i = 0; i < dimension; i++)
        total = ADD(total, ADD(LGAMMA(SUB(x, MUL(0.5, i))), MUL(0.5 * LOG_PI, i)));
    return total;
}

/* An argument that sets how many operations are written. */
static size_t read_size(mh_tape *tape, mh_node size, const char *reason) {
    bool is_known = mh_node_is_constant(size) && size.value >= 0 && size.value <= MAX_SIZE;
    REQUIRE(NODE(is_known), reason);
    return is_known ? (size_t)size.value : 0;
}

static mh_node define_lmgamma(mh_tape *tape, const mh_node *x) {
    const char *reason = "the dimension of lmgamma must be data, from 0 to 100000";
    return mh_scalar_lmgamma(tape, read_size(tape, x[0], reason), x[1]);
}

/* x (x + step) (x + 2 step) ..., with x[1] factors. */
static mh_node factorial_power(mh_tape *tape, const mh_node *x, double step) {
    size_t count = read_size(tape, x[1], "the number of factors must be data, from 0 to 100000");
    mh_node product = NODE(1);
    for (size_t i = 0; i < count; i++)
        product = MUL(product, ADD(x[0], MUL(step, i)));
    return product;
}

DEFINE(rising_factorial, factorial_power(tape, x, 1))
DEFINE(falling_factorial, factorial_power(tape, x, -1))

static mh_node define_inc_beta(mh_tape *tape, const mh_node *x) {
    for (size_t i = 0; i < 2; i++)
        REQUIRE_IN(POSITIVE, x[i], "each shape of inc_beta");
    REQUIRE_IN(PROBABILITY, x[2], "the last argument of inc_beta");
    return EXP(SPECIAL(log_inc_beta, x[0], x[1], LOGIT(x[2])));
}

static mh_node define_inv_inc_beta(mh_tape *tape, const mh_node *x) {
    for (size_t i = 0; i < 2; i++)
        REQUIRE_IN(POSITIVE, x[i], "each shape of inv_inc_beta");
    REQUIRE_IN(PROBABILITY, x[2], "the last argument of inv_inc_beta");
    return INV_LOGIT(SPECIAL(inv_beta_log_odds, x[0], x[1], LOGIT(x[2])));
}

static mh_node incomplete_gamma(mh_tape *tape, const mh_special *logarithm, const mh_node *x) {
    REQUIRE_IN(POSITIVE, x[0], "the shape of an incomplete gamma function");
    REQUIRE_IN(NONNEGATIVE, x[1], "the limit of an incomplete gamma function");
    return EXP(mh_tape_special(tape, logarithm, x));
}

DEFINE(gamma_p, incomplete_gamma(tape, &mh_special_log_gamma_p, x))
DEFINE(gamma_q, incomplete_gamma(tape, &mh_special_log_gamma_q, x))

#define OPERATION(title, count, operation)                                                         \
    { .name = #title, .arity = (count), .op = MH_OP_##operation }
#define SYNONYM(title, count, other)                                                               \
    { .name = #title, .arity = (count), .define = define_##other }
#define REAL(title, count) SYNONYM(title, count, title)
#define INTEGER(title, count)                                                                      \
    { .name = #title, .arity = (count), .gives_int = true, .define = define_##title }

static const mh_scalar_function FUNCTIONS[] = {
    REAL(pi, 0),
    REAL(e, 0),
    REAL(sqrt2, 0),
    SYNONYM(log2, 0, log_of_2),
    SYNONYM(log10, 0, log_of_10),
    REAL(not_a_number, 0),
    REAL(positive_infinity, 0),
    REAL(negative_infinity, 0),
    REAL(machine_precision, 0),

    OPERATION(fabs, 1, ABS),
    OPERATION(floor, 1, FLOOR),
    OPERATION(ceil, 1, CEIL),
    OPERATION(round, 1, ROUND),
    OPERATION(trunc, 1, TRUNC),
    REAL(step, 1),
    INTEGER(int_step, 1),
    INTEGER(is_nan, 1),
    INTEGER(is_inf, 1),
    OPERATION(fmin, 2, FMIN),
    OPERATION(fmax, 2, FMAX),
    REAL(fdim, 2),
    REAL(fmod, 2),
    REAL(fma, 3),

    OPERATION(square, 1, SQUARE),
    OPERATION(sqrt, 1, SQRT),
    OPERATION(cbrt, 1, CBRT),
    REAL(inv, 1),
    REAL(inv_sqrt, 1),
    REAL(inv_square, 1),
    OPERATION(pow, 2, POW),
    REAL(hypot, 2),
    OPERATION(exp, 1, EXP),
    REAL(exp2, 1),
    OPERATION(expm1, 1, EXPM1),
    REAL(ldexp, 2),
    OPERATION(log, 1, LOG),
    REAL(log2, 1),
    REAL(log10, 1),
    REAL(log1p, 1),
    REAL(log1m, 1),

    OPERATION(sin, 1, SIN),
    OPERATION(cos, 1, COS),
    OPERATION(tan, 1, TAN),
    OPERATION(asin, 1, ASIN),
    OPERATION(acos, 1, ACOS),
    OPERATION(atan, 1, ATAN),
    OPERATION(atan2, 2, ATAN2),
    OPERATION(sinh, 1, SINH),
    OPERATION(cosh, 1, COSH),
    OPERATION(tanh, 1, TANH),
    OPERATION(asinh, 1, ASINH),
    OPERATION(acosh, 1, ACOSH),
    OPERATION(atanh, 1, ATANH),

    REAL(logit, 1),
    OPERATION(inv_logit, 1, INV_LOGIT),
    REAL(log_inv_logit, 1),
    REAL(log1m_inv_logit, 1),
    REAL(log_inv_logit_diff, 2),
    REAL(cloglog, 1),
    REAL(inv_cloglog, 1),
    OPERATION(log1p_exp, 1, LOG1P_EXP),
    OPERATION(log1m_exp, 1, LOG1M_EXP),
    OPERATION(log_sum_exp, 2, LOG_SUM_EXP),
    REAL(log_diff_exp, 2),
    REAL(log_mix, 3),
    REAL(lmultiply, 2),
    SYNONYM(multiply_log, 2, lmultiply),
    REAL(binary_log_loss, 2),

    OPERATION(erf, 1, ERF),
    OPERATION(erfc, 1, ERFC),
    REAL(inv_erfc, 1),
    REAL(Phi, 1),
    REAL(Phi_approx, 1),
    REAL(inv_Phi, 1),
    SYNONYM(std_normal_qf, 1, inv_Phi),
    REAL(std_normal_log_qf, 1),
    REAL(owens_t, 2),

    REAL(tgamma, 1),
    OPERATION(lgamma, 1, LGAMMA),
    REAL(digamma, 1),
    REAL(trigamma, 1),
    REAL(lmgamma, 2),
    REAL(gamma_p, 2),
    REAL(gamma_q, 2),
    REAL(beta, 2),
    REAL(lbeta, 2),
    REAL(inc_beta, 3),
    REAL(inv_inc_beta, 3),
    INTEGER(choose, 2),
    REAL(lchoose, 2),
    SYNONYM(binomial_coefficient_log, 2, lchoose),
    REAL(rising_factorial, 2),
    REAL(falling_factorial, 2),
    REAL(log_rising_factorial, 2),
    REAL(log_falling_factorial, 2),

    REAL(bessel_first_kind, 2),
    REAL(bessel_second_kind, 2),
    REAL(modified_bessel_first_kind, 2),
    REAL(modified_bessel_second_kind, 2),
    REAL(log_modified_bessel_first_kind, 2),
    REAL(hypergeometric_1F0, 2),
    REAL(hypergeometric_2F1, 4),
    REAL(lambert_w0, 1),
    REAL(lambert_wm1, 1),
};

const mh_scalar_function *mh_scalar_at(size_t index) {
    return index < MH_COUNT(FUNCTIONS) ? &FUNCTIONS[index] : NULL;
}

const mh_scalar_function *mh_scalar_find(const char *name, size_t arity) {
    const mh_scalar_function *found = NULL;
    for (size_t i = 0; i < MH_COUNT(FUNCTIONS) && !(found && found->arity == arity); i++)
        if (strcmp(FUNCTIONS[i].name, name) == 0)
            found = &FUNCTIONS[i];
    return found;
}

mh_node mh_scalar_apply(mh_tape *tape, const mh_scalar_function *function,
                        const mh_node *arguments) {
    if (function->define)
        return function->define(tape, arguments);
    return function->arity == 1 ? mh_tape_unary(tape, function->op, arguments[0])
                                : mh_tape_binary(tape, function->op, arguments[0], arguments[1]);
}
