/* Tape arithmetic that reads like a formula, for this folder's sources. Each macro writes to the
 * `tape` that is in scope, and takes nodes and plain numbers alike. */
#ifndef MH_MODEL_MATH_NOTATION_H
#define MH_MODEL_MATH_NOTATION_H

#include <math.h>

#include "model/tape/tape.h"

#define UNUSED __attribute__((unused))

#define LOG_PI 1.1447298858494001741
#define LOG_SQRT_2PI 0.91893853320467274178

static inline mh_node mh_node_itself(mh_node node) {
    return node;
}

static inline mh_node mh_node_of_size(size_t size) {
    return mh_node_of((double)size);
}

static inline bool mh_node_may_be_zero(mh_node node) {
    return !mh_node_is_constant(node) || node.value == 0;
}

#define NODE(x)                                                                                    \
    _Generic((x), mh_node : mh_node_itself, size_t : mh_node_of_size, default : mh_node_of)(x)

#define UNARY(op, a) mh_tape_unary(tape, MH_OP_##op, NODE(a))
#define NEG(a) UNARY(NEG, a)
#define ABS(a) UNARY(ABS, a)
#define SQUARE(a) UNARY(SQUARE, a)
#define SQRT(a) UNARY(SQRT, a)
#define EXP(a) UNARY(EXP, a)
#define EXPM1(a) UNARY(EXPM1, a)
#define LOG(a) UNARY(LOG, a)
#define LOG1P(a) UNARY(LOG1P, a)
#define LOG1P_EXP(a) UNARY(LOG1P_EXP, a)
#define LOG1M_EXP(a) UNARY(LOG1M_EXP, a)
#define INV_LOGIT(a) UNARY(INV_LOGIT, a)
#define LGAMMA(a) UNARY(LGAMMA, a)
#define NOT(a) UNARY(NOT, a)

/* The order of a tape decides how its sums round. GCC evaluates a call's arguments in an order that
 * depends on the processor, but a list's as they are written. So these go last to first everywhere,
 * and no call may have two arguments that write arithmetic to the tape. */
static inline mh_node mh_node_binary(mh_tape *tape, mh_op op, const mh_node backwards[2]) {
    return mh_tape_binary(tape, op, backwards[1], backwards[0]);
}

static inline mh_node mh_node_select(mh_tape *tape, const mh_node backwards[3]) {
    return mh_tape_select(tape, backwards[2], backwards[1], backwards[0]);
}

#define BINARY(op, a, b) mh_node_binary(tape, MH_OP_##op, (const mh_node[]){NODE(b), NODE(a)})
#define ADD(a, b) BINARY(ADD, a, b)
#define SUB(a, b) BINARY(SUB, a, b)
#define MUL(a, b) BINARY(MUL, a, b)
#define DIV(a, b) BINARY(DIV, a, b)
#define POW(a, b) BINARY(POW, a, b)
#define LOG_SUM_EXP(a, b) BINARY(LOG_SUM_EXP, a, b)
#define LESS(a, b) BINARY(LESS, a, b)
#define AT_MOST(a, b) BINARY(LESS_EQUAL, a, b)
#define EQUAL(a, b) BINARY(EQUAL, a, b)
#define AND(a, b) BINARY(AND, a, b)
#define OR(a, b) BINARY(OR, a, b)

/* These repeat an argument, which is harmless unless it draws: equal subexpressions merge. */
#define LOG1M(a) LOG1P(NEG(a))
#define LOGIT(p) SUB(LOG(p), LOG1M(p))
#define LOG_INV_LOGIT(a) NEG(LOG1P_EXP(NEG(a)))
#define LOG_DIFF_EXP(a, b) ADD(a, LOG1M_EXP(SUB(b, a)))
#define BETWEEN(low, x, high) AND(AT_MOST(low, x), AT_MOST(x, high))

/* A side that a constant condition rules out is never written to the tape. */
#define CHOOSE(condition, yes, no)                                                                 \
    mh_node_select(tape, (const mh_node[]){                                                        \
                             mh_node_may_be_zero(condition) ? NODE(no) : mh_node_of(0),            \
                             mh_node_equals(condition, 0) ? mh_node_of(0) : NODE(yes), condition})

/* These take nodes alone. */
#define SUM(...)                                                                                   \
    mh_tape_sum(tape, (const mh_node[]){__VA_ARGS__}, MH_COUNT(((const mh_node[]){__VA_ARGS__})))
#define SPECIAL(name, ...) mh_tape_special(tape, &mh_special_##name, (const mh_node[]){__VA_ARGS__})

#define REQUIRE(condition, reason) mh_tape_require(tape, condition, reason)

/* Name a variate before using it, so that the order of the draws is not left to the compiler. */
#define UNIFORM_VARIATE() mh_tape_variate(tape, MH_VARIATE_UNIFORM, mh_node_of(0))
#define NORMAL_VARIATE() mh_tape_variate(tape, MH_VARIATE_NORMAL, mh_node_of(0))
#define EXPONENTIAL_VARIATE() mh_tape_variate(tape, MH_VARIATE_EXPONENTIAL, mh_node_of(0))
#define GAMMA_VARIATE(shape) mh_tape_variate(tape, MH_VARIATE_GAMMA, shape)
#define CHI_SQUARE_VARIATE(nu) MUL(2, GAMMA_VARIATE(MUL(0.5, nu)))

/* weight * logarithm, where 0 * log(0) is 0. */
#define WEIGH(weight, logarithm)                                                                   \
    (mh_node_equals(weight, 0) ? mh_node_of(0)                                                     \
                               : mh_node_weigh(tape, (const mh_node[]){logarithm, weight}))

static inline mh_node mh_node_weigh(mh_tape *tape, const mh_node backwards[2]) {
    mh_node weight = backwards[1], logarithm = backwards[0];
    if (mh_node_is_constant(weight) || (mh_node_is_constant(logarithm) && !isinf(logarithm.value)))
        return MUL(weight, logarithm);
    mh_node is_empty = AND(EQUAL(weight, 0), EQUAL(logarithm, -INFINITY));
    return CHOOSE(is_empty, 0, MUL(weight, logarithm));
}

#endif
