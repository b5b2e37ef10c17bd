/* The maps of the constrained types, as functions. A _jacobian function gives the tuple of its
 * value and its log Jacobian, which the tracer takes apart. */
#include <math.h>
#include <string.h>

#include "model/library/builtin.h"
#include "model/math/algebra.h"
#include "model/math/constraint.h"
#include "model/values/tuple.h"

/* A variant is one of these, plus DIRECTIONS times the transform's number in its own list. */
enum { CONSTRAIN, JACOBIAN, UNCONSTRAIN, DIRECTIONS };

enum { LOWER, UPPER, LOWER_UPPER, OFFSET_MULTIPLIER };

enum {
    ORDERED,
    POSITIVE_ORDERED,
    SIMPLEX,
    SUM_TO_ZERO,
    CHOLESKY_CORR,
    CHOLESKY_COV,
    CORR,
    COV,
    ROWS,
    COLUMNS
};
static const char *const TYPES[] = {"ordered",
                                    "positive_ordered",
                                    "simplex",
                                    "sum_to_zero_vector",
                                    "cholesky_factor_corr",
                                    "cholesky_factor_cov",
                                    "corr_matrix",
                                    "cov_matrix",
                                    "row_stochastic_matrix",
                                    "column_stochastic_matrix"};

static int direction_of(const mh_call *call) {
    return call->variant % DIRECTIONS;
}

static int number_of(const mh_call *call) {
    return call->variant / DIRECTIONS;
}

static mh_tensor conclude(const mh_call *call, mh_tensor value, mh_node log_jacobian) {
    if (direction_of(call) != JACOBIAN)
        return value;
    return mh_tuple_of(call->context, (mh_tensor[]){value, mh_call_real(call, log_jacobian)}, 2, 0);
}

static mh_bounds bounds_at(const mh_call *call, size_t element) {
    mh_bounds bounds = {mh_node_of(-INFINITY), mh_node_of(INFINITY), mh_node_of(0), mh_node_of(1)};
    mh_node *given[][2] = {[LOWER] = {&bounds.lower},
                           [UPPER] = {&bounds.upper},
                           [LOWER_UPPER] = {&bounds.lower, &bounds.upper},
                           [OFFSET_MULTIPLIER] = {&bounds.offset, &bounds.multiplier}};
    for (size_t k = 1; k < call->count; k++)
        *given[number_of(call)][k - 1] =
            call->given[k].nodes[mh_tensor_rank(&call->given[k]) ? element : 0];
    return bounds;
}

static mh_tensor map_bounded(const mh_call *call) {
    const mh_tensor *x = call->given;
    for (size_t k = 1; k < call->count; k++)
        mh_call_check(call, !mh_tensor_rank(x + k) || mh_tensor_same_sizes(x, x + k),
                      "each bound must be one number, or have the size of the first argument");
    mh_tensor result = mh_tensor_new(call->context, mh_type_real(x->type), x->sizes);
    mh_node log_jacobian = mh_node_of(0);
    for (size_t i = 0; i < x->count; i++) {
        mh_bounds bounds = bounds_at(call, i);
        mh_bounds_require_room(call->tape, &bounds);
        if (direction_of(call) == UNCONSTRAIN) {
            mh_bounds_require(call->tape, &bounds, x->nodes[i]);
            result.nodes[i] = mh_bounds_unconstrain(call->tape, &bounds, x->nodes[i]);
        } else {
            result.nodes[i] = mh_bounds_constrain(call->tape, &bounds, x->nodes[i], &log_jacobian);
        }
    }
    return conclude(call, result, log_jacobian);
}

/* The sizes of each vector or matrix in the first argument, and how many there are. */
static const size_t *inner_sizes(const mh_call *call, mh_base base, size_t *count) {
    const mh_tensor *x = call->given;
    mh_call_check(call, x->type.base == base,
                  base == MH_VECTOR ? "it takes a vector, or an array of them"
                                    : "it takes a matrix, or an array of them");
    *count = 1;
    for (size_t i = 0; i < x->type.arrays; i++)
        *count *= x->sizes[i];
    return x->sizes + x->type.arrays;
}

/* An array like the first argument, of vectors or of matrices. */
static mh_tensor new_result(const mh_call *call, mh_base base, size_t rows, size_t columns) {
    mh_type type = {base, call->given->type.arrays};
    mh_call_check(call, mh_type_rank(type) <= MH_MAX_RANK, "the result has too many dimensions");
    size_t sizes[MH_MAX_RANK + 1];
    memcpy(sizes, call->given->sizes, type.arrays * sizeof *sizes);
    sizes[type.arrays] = rows;
    sizes[type.arrays + 1] = columns;
    return mh_tensor_new(call->context, type, sizes);
}

static const mh_constraint *type_of(const mh_call *call) {
    bool is_matrix = number_of(call) == SUM_TO_ZERO && call->given->type.base == MH_MATRIX;
    return mh_constraint_find(is_matrix ? "sum_to_zero_matrix" : TYPES[number_of(call)]);
}

static void check_shape(const mh_call *call, mh_constrained shape, size_t count) {
    const char *rule = mh_constrained_check(shape);
    if (rule)
        mh_call_check(call, false,
                      mh_arena_format(call->context->arena, "the matrix must be %s", rule));
    double columns = (double)shape.columns;
    mh_context_spend(call->context, (double)count * (double)shape.rows * columns *
                                        (shape.type->lines ? 1 : columns));
}

/* Stan lists the partial correlations of a corr_matrix by columns, and the type's own map by rows.
 */
static void reorder(const mh_call *call, size_t n, mh_node *free) {
    if (number_of(call) != CORR || n == 0)
        return;
    mh_node *old =
        mh_arena_copy(mh_context_spare(call->context), free, n * (n - 1) / 2, sizeof *free);
    for (size_t j = 0, by_column = 0; j < n; j++)
        for (size_t i = j + 1; i < n; i++, by_column++) {
            size_t by_row = i * (i - 1) / 2 + j;
            if (direction_of(call) == UNCONSTRAIN)
                free[by_column] = old[by_row];
            else
                free[by_row] = old[by_column];
        }
}

static mh_tensor constrain(const mh_call *call) {
    const mh_constraint *type = type_of(call);
    size_t count, spare = type->free_count(1) == 0;
    const size_t *sizes = inner_sizes(call, type->lines ? MH_MATRIX : MH_VECTOR, &count);
    mh_constrained shape = {type, sizes[0] + spare, 1};
    if (type->lines)
        shape = (mh_constrained){type, sizes[0] + !!(type->lines & MH_EACH_COLUMN),
                                 sizes[1] + !!(type->lines & MH_EACH_ROW)};
    else if (type->is_matrix)
        shape = (mh_constrained){type, mh_call_size(call, 1), mh_call_size(call, call->count - 1)};
    check_shape(call, shape, count);
    size_t free_count = mh_constrained_free_count(shape);
    if (!type->lines && sizes[0] != free_count)
        mh_call_check(call, false,
                      mh_arena_format(call->context->arena,
                                      "a matrix of that size needs %zu free numbers", free_count));
    mh_tensor free = mh_tensor_copy(call->context, call->given);
    mh_tensor result =
        new_result(call, type->is_matrix ? MH_MATRIX : MH_VECTOR, shape.rows, shape.columns);
    mh_node log_jacobian = mh_node_of(0);
    for (size_t i = 0; i < count; i++) {
        reorder(call, shape.rows, free.nodes + i * free_count);
        mh_node more = mh_constrained_constrain(mh_context_spare(call->context), call->tape, shape,
                                                free.nodes + i * free_count,
                                                result.nodes + i * shape.rows * shape.columns);
        log_jacobian = mh_call_op(call, log_jacobian, MH_OP_ADD, more);
    }
    /* Stan leaves out the constant of a linear map. */
    return conclude(call, result, number_of(call) == SUM_TO_ZERO ? mh_node_of(0) : log_jacobian);
}

static mh_tensor unconstrain(const mh_call *call) {
    const mh_constraint *type = type_of(call);
    size_t count;
    const size_t *sizes = inner_sizes(call, type->is_matrix ? MH_MATRIX : MH_VECTOR, &count);
    mh_constrained shape = {type, sizes[0], type->is_matrix ? sizes[1] : 1};
    check_shape(call, shape, count);
    size_t free_count = mh_constrained_free_count(shape);
    mh_tensor free =
        !type->lines
            ? new_result(call, MH_VECTOR, free_count, 1)
            : new_result(call, MH_MATRIX,
                         type->lines & MH_EACH_COLUMN ? type->free_count(shape.rows) : shape.rows,
                         type->lines & MH_EACH_ROW ? type->free_count(shape.columns)
                                                   : shape.columns);
    for (size_t i = 0; i < count; i++) {
        const mh_node *values = call->given->nodes + i * shape.rows * shape.columns;
        mh_arena *spare = mh_context_spare(call->context);
        mh_constrained_require(spare, call->tape, shape, values);
        mh_constrained_unconstrain(spare, call->tape, shape, values, free.nodes + i * free_count);
        reorder(call, shape.rows, free.nodes + i * free_count);
    }
    return free;
}

/* Unlike a declared unit_vector, this has Stan's n free numbers: y / |y|, with y standard normal.
 */
static mh_tensor map_unit(const mh_call *call) {
    size_t count, n = *inner_sizes(call, MH_VECTOR, &count);
    mh_tensor result = mh_tensor_copy(call->context, call->given);
    mh_node total = mh_node_of(0);
    for (size_t i = 0; i < count; i++) {
        mh_node *y = result.nodes + i * n;
        if (direction_of(call) == UNCONSTRAIN) {
            mh_constraint_find("unit_vector")
                ->require(mh_context_spare(call->context), call->tape, y, n);
            continue;
        }
        mh_node square = mh_algebra_sum_squares(call->tape, y, n);
        mh_tape_require(call->tape,
                        mh_call_op(call, mh_call_op(call, mh_node_of(0), MH_OP_LESS, square),
                                   MH_OP_AND,
                                   mh_call_op(call, square, MH_OP_LESS, mh_node_of(INFINITY))),
                        "the free vector of a unit_vector must have a positive and finite length");
        for (size_t k = 0; k < n; k++)
            y[k] = mh_call_op(call, y[k], MH_OP_DIV, mh_tape_unary(call->tape, MH_OP_SQRT, square));
        total = mh_call_op(call, total, MH_OP_ADD, square);
    }
    return conclude(call, result, mh_call_op(call, mh_node_of(-0.5), MH_OP_MUL, total));
}

#define ROW(name, forms, apply, number, direction)                                                 \
    { name, forms, apply, (number)*DIRECTIONS + (direction), MH_GIVES_REALS }
#define THREE(name, number, forms, forward, back_forms, back)                                      \
    ROW(#name "_constrain", forms, forward, number, CONSTRAIN),                                    \
        ROW(#name "_jacobian", forms, forward, number, JACOBIAN),                                  \
        ROW(#name "_unconstrain", back_forms, back, number, UNCONSTRAIN)
#define BOUNDED(name, number, forms) THREE(name, number, forms, map_bounded, forms, map_bounded)
#define TYPED(name, number, forms) THREE(name, number, forms, constrain, "c", unconstrain)

/* Stan's compiler has unit_vector_, and its manual unit_vectors_. */
const mh_builtin mh_builtins_transform[] = {
    BOUNDED(lower_bound, LOWER, "xx"),
    BOUNDED(upper_bound, UPPER, "xx"),
    BOUNDED(lower_upper_bound, LOWER_UPPER, "xxx"),
    BOUNDED(offset_multiplier, OFFSET_MULTIPLIER, "xxx"),
    TYPED(ordered, ORDERED, "c"),
    TYPED(positive_ordered, POSITIVE_ORDERED, "c"),
    TYPED(simplex, SIMPLEX, "c"),
    TYPED(sum_to_zero, SUM_TO_ZERO, "c"),
    TYPED(cholesky_factor_corr, CHOLESKY_CORR, "ci"),
    TYPED(cholesky_factor_cov, CHOLESKY_COV, "cii"),
    TYPED(corr_matrix, CORR, "ci"),
    TYPED(cov_matrix, COV, "ci"),
    TYPED(stochastic_row, ROWS, "c"),
    TYPED(stochastic_column, COLUMNS, "c"),
    THREE(unit_vector, 0, "c", map_unit, "c", map_unit),
    THREE(unit_vectors, 0, "c", map_unit, "c", map_unit),
    {0},
};

bool mh_builtin_gives_jacobian(const mh_builtin *builtin) {
    return strstr(builtin->name, "_jacobian");
}
