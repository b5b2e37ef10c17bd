/* A tape records scalar arithmetic on a model's inputs. Constants fold and equal subexpressions
 * merge as it is written; model/tape/program.h turns it into something that runs on batches. */
#ifndef MH_MODEL_TAPE_TAPE_H
#define MH_MODEL_TAPE_TAPE_H

#include <stdbool.h>
#include <stdint.h>

#include <gsl/gsl_rng.h>

#include "base/arena.h"
#include "base/row.h"

typedef struct mh_tape mh_tape;

/* A constant (id 0), which takes no room on the tape, or the result of an operation. */
typedef struct {
    double value; /* of a constant */
    uint32_t id;
} mh_node;

static inline mh_node mh_node_of(double value) {
    return (mh_node){value, 0};
}

static inline bool mh_node_is_constant(mh_node node) {
    return node.id == 0;
}

static inline bool mh_node_equals(mh_node node, double value) {
    return mh_node_is_constant(node) && node.value == value;
}

/* IEEE arithmetic: out of its domain an operation gives NaN. Comparisons and logic give 0 or 1. */
typedef enum {
    /* of one argument */
    MH_OP_NEG,
    MH_OP_ABS,
    MH_OP_SQUARE,
    MH_OP_SQRT,
    MH_OP_CBRT,
    MH_OP_EXP,
    MH_OP_EXPM1,
    MH_OP_LOG,
    MH_OP_LOG1P,
    MH_OP_LOG1P_EXP,
    MH_OP_LOG1M_EXP,
    MH_OP_INV_LOGIT,
    MH_OP_SIN,
    MH_OP_COS,
    MH_OP_TAN,
    MH_OP_ASIN,
    MH_OP_ACOS,
    MH_OP_ATAN,
    MH_OP_SINH,
    MH_OP_COSH,
    MH_OP_TANH,
    MH_OP_ASINH,
    MH_OP_ACOSH,
    MH_OP_ATANH,
    MH_OP_ERF,
    MH_OP_ERFC,
    MH_OP_LGAMMA,
    MH_OP_FLOOR,
    MH_OP_CEIL,
    MH_OP_ROUND,
    MH_OP_TRUNC,
    MH_OP_NOT,
    /* of two */
    MH_OP_ADD,
    MH_OP_SUB,
    MH_OP_MUL,
    MH_OP_DIV,
    MH_OP_POW,
    MH_OP_ATAN2,
    MH_OP_FMIN,
    MH_OP_FMAX,
    MH_OP_LOG_SUM_EXP,
    MH_OP_LESS,
    MH_OP_LESS_EQUAL,
    MH_OP_EQUAL,
    MH_OP_AND,
    MH_OP_OR
} mh_op;

enum { MH_MAX_ARITY = 4 };

/* Gives a value, or with an `argument` of 0 or more that partial, in whole vectors. A lane that
 * gets NaN is computed by itself. */
typedef void mh_special_in_lanes(const mh_row *arguments, int argument, size_t width, mh_row *out);

/* A function that is computed a lane at a time, such as a special function of GSL's. */
typedef struct {
    size_t arity;
    double cost; /* in tape operations */
    double (*value)(const double *arguments);
    double (*partial)(const double *arguments, double value, size_t argument);
    mh_special_in_lanes *const *in_lanes; /* for each code path, or NULL */
} mh_special;

typedef enum {
    MH_VARIATE_UNIFORM,
    MH_VARIATE_NORMAL,
    MH_VARIATE_EXPONENTIAL,
    MH_VARIATE_GAMMA /* of the given shape */
} mh_variate;

/* A variate that is drawn a lane at a time. It must return for any arguments, NaN included. */
typedef double mh_draw(gsl_rng *generator, const double *arguments);

/* The size limit: the operands of all operations together. A regression takes from one to three
 * for each number in its design matrix. */
enum { MH_MAX_TAPE_OPERANDS = 50000000 };

mh_tape *mh_tape_new(mh_arena *arena);

/* The calls that write cannot fail. Past its size limit a tape stops growing and gives constant
 * NaNs; its writer must ask now and then, and refuse the model. */
bool mh_tape_is_full(const mh_tape *tape);

/* Row `index` of the batch that a program is run on. */
mh_node mh_tape_input(mh_tape *tape, size_t index);

mh_node mh_tape_unary(mh_tape *tape, mh_op op, mh_node a);
mh_node mh_tape_binary(mh_tape *tape, mh_op op, mh_node a, mh_node b);
mh_node mh_tape_special(mh_tape *tape, const mh_special *function, const mh_node *arguments);

/* The side that is not taken touches neither the value nor the gradient, even if it is NaN. */
mh_node mh_tape_select(mh_tape *tape, mh_node condition, mh_node yes, mh_node no);

/* The same for a condition that is 0 or 1. If `yes` is `no` and a few more terms, it is `no` and a
 * choice of each term, so that a sum which is built up in branches stays a sum. */
mh_node mh_tape_select_terms(mh_tape *tape, mh_node condition, mh_node yes, mh_node no);

mh_node mh_tape_sum(mh_tape *tape, const mh_node *terms, size_t count);

/* The greatest of one or more, or NaN if one is. It has no gradient, so it is only for a shift that
 * leaves the result as it was, as in a softmax. */
mh_node mh_tape_greatest_as_shift(mh_tape *tape, const mh_node *x, size_t count);

/* The sum of a[i * a_step] * b[i * b_step]. */
mh_node mh_tape_dot(mh_tape *tape, const mh_node *a, size_t a_step, const mh_node *b, size_t b_step,
                    size_t count);

/* Standard variates, and any other. They never fold or merge, and have no gradient. */
mh_node mh_tape_variate(mh_tape *tape, mh_variate kind, mh_node shape);
mh_node mh_tape_draw(mh_tape *tape, mh_draw *draw, const mh_node *arguments, size_t arity);

/* From now on a variate, whose arguments must be constants, is drawn at once from `generator` and
 * is a constant too. NULL ends that. */
void mh_tape_draw_from(mh_tape *tape, gsl_rng *generator);

/* Rejects the points at which the guard holds and `condition` is 0. `reason` must outlive the
 * tape, and reads like "the scale of normal must be positive". */
void mh_tape_require(mh_tape *tape, mh_node condition, const char *reason);

/* Where the code being traced is reached at all: 1, or a condition inside a branch on a
 * parameter. */
void mh_tape_set_guard(mh_tape *tape, mh_node guard);

/* The reason of the first requirement since the last call that fails whatever the inputs are, or
 * NULL. The tracer turns it into an error with a place. */
const char *mh_tape_take_fault(mh_tape *tape);

#endif
