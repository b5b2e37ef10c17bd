#include "model/dense/dense.h"

#include <math.h>
#include <string.h>

#include "base/digest.h"
#include "base/size.h"
#include "model/dense/call.h"
#include "model/solvers/product.h"
#include "model/tape/calls.h"

/* In multiplications: the fewest that are worth a call, and the same if an operand is the result of
 * one; the most that are ever unrolled by choice; and how many it takes to pay for an element that
 * passes between the tape and a call. */
static const double FEWEST = 80000, FEWEST_AFTER_CALL = 10000;
static const double MOST_UNROLLED = 4e6, FOR_EACH_ELEMENT = 12;

/* Between those and scalars, two matrices of parameters are multiplied in the lanes. */
static const double FEWEST_IN_LANES = 20000;
enum { SHORTEST_SIDE_IN_LANES = 16 };

/* How many times as long a multiplication takes to trace as to run in a call. */
static const double TRACING = 64;

typedef struct {
    const mh_node *nodes;
    size_t rows, columns;
    mh_matrix_extent extent;
} given;

typedef struct {
    const mh_dense_operation *operation;
    double multiplications;
    given operands[2];
    size_t rows, columns;
} request;

void mh_dense_allow(mh_tape *tape, mh_arena *lasting) {
    tape->lasting = lasting;
}

double mh_dense_work(double multiplications) {
    return multiplications < MOST_UNROLLED ? multiplications : multiplications / TRACING;
}

static bool is_data(given g) {
    for (size_t i = 0; i < g.rows * g.columns; i++)
        if (g.nodes[i].id)
            return false;
    return true;
}

static bool is_regression(const request *r) {
    given a = r->operands[0], b = r->operands[1];
    return is_data(a.rows * a.columns >= b.rows * b.columns ? a : b);
}

static bool follows_call(const mh_tape *tape, const request *r) {
    for (const given *g = r->operands; g < r->operands + 2; g++)
        if (g->rows && g->columns && mh_entry_is_dense(tape, g->nodes->id))
            return true;
    return false;
}

static uint64_t digest_of(const request *r) {
    mh_term terms[256];
    uint64_t digest = 0;
    for (const given *g = r->operands; g < r->operands + 2; g++)
        for (size_t i = 0, count = g->rows * g->columns; i < count;) {
            size_t used = 0;
            terms[used++] = (mh_term){(double)(digest >> 32), (uint32_t)digest};
            terms[used++] = (mh_term){(double)g->rows, (uint32_t)g->columns};
            while (used < MH_COUNT(terms) && i < count)
                terms[used++] = mh_term_of(g->nodes[i++]);
            digest = mh_digest_of(terms, used * sizeof *terms);
        }
    return digest;
}

static const mh_dense_call *find_call(const mh_tape *tape, const mh_dense_call *wanted) {
    for (size_t i = tape->function_count; i-- > 0;) {
        const mh_primitive *primitive = tape->functions[i].primitive;
        const mh_dense_call *call = primitive && primitive->get ? primitive->self : NULL;
        if (call && call->operation == wanted->operation && call->digest == wanted->digest)
            return call;
    }
    return NULL;
}

static bool has_element(const mh_dense_call *call, size_t i, size_t j) {
    return call->operation->result_extent == MH_MATRIX_WHOLE || j <= i;
}

static void plan_operands(mh_arena *arena, const mh_tape *tape, const request *r,
                          mh_dense_call *call) {
    for (size_t k = 0; k < 2; k++) {
        given g = r->operands[k];
        call->operands[k] =
            mh_operand_plan_of(arena, tape, g.nodes, mh_matrix_shape(g.rows, g.columns), g.extent);
    }
}

static void fold(const mh_tape *tape, const request *r, mh_dense_call *call, mh_node *result) {
    mh_arena *work = mh_arena_new(NULL);
    plan_operands(work, tape, r, call);
    mh_matrix numbers = mh_dense_call_fold(work, call);
    for (size_t i = 0; i < r->rows; i++)
        for (size_t j = 0; j < r->columns; j++)
            *result++ = mh_node_of(has_element(call, i, j) ? *mh_matrix_at(numbers, i, j) : 0);
    mh_arena_free(work);
}

static void record(mh_tape *tape, mh_dense_call *call, double multiplications) {
    mh_primitive *primitive = MH_NEW(tape->lasting, mh_primitive, 1);
    *primitive = mh_dense_call_primitive(call, multiplications);
    tape->is_full |= tape->function_count >= MH_MAX_PRIMITIVE_CALLS;
    unsigned function = mh_calls_add(tape, (mh_function){.primitive = primitive});
    mh_node token = mh_node_of(0);
    for (size_t k = 0, row = 0; k < 2; k++)
        for (size_t i = 0; i < call->operands[k].input_count; i++)
            token = mh_calls_put(tape, function, token, row++,
                                 mh_node_at(call->operands[k].inputs[i].id));
    mh_term terms[2] = {mh_term_of(mh_calls_call(tape, function, token))};
    call->first_id = tape->count;
    for (size_t i = 0; i < call->result.rows; i++)
        for (size_t j = 0; j < call->result.columns && has_element(call, i, j); j++) {
            terms[1].weight = (double)(i * call->result.down + j);
            mh_tape_append(tape, (mh_operation){MH_OP_GET, function, terms, 2});
        }
}

/* NULL if it would not pay. */
static const mh_dense_call *new_call(mh_tape *tape, const request *r,
                                     const mh_dense_call *outline) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_dense_call *call = mh_arena_copy(arena, outline, 1, sizeof *outline);
    plan_operands(arena, tape, r, call);
    size_t passing = call->operands[0].input_count + call->operands[1].input_count;
    passing += r->operation == &mh_operation_cholesky ? 0 : r->rows * r->columns;
    if (r->multiplications < fmin(FOR_EACH_ELEMENT * (double)passing, MOST_UNROLLED)) {
        mh_arena_free(arena);
        return NULL;
    }
    mh_arena_adopt(tape->lasting, arena);
    record(tape, call, r->multiplications);
    return call;
}

static bool apply(mh_tape *tape, const request *r, mh_node *result) {
    if (r->multiplications < FEWEST_AFTER_CALL ||
        (r->multiplications < FEWEST && !follows_call(tape, r)))
        return false;
    mh_dense_call outline = {r->operation, .result = mh_matrix_shape(r->rows, r->columns)};
    if (is_data(r->operands[0]) && is_data(r->operands[1])) {
        fold(tape, r, &outline, result);
        return true;
    }
    if (!tape->lasting || (r->multiplications < MOST_UNROLLED && is_regression(r)))
        return false;
    outline.digest = digest_of(r);
    const mh_dense_call *call = find_call(tape, &outline);
    if (!call && !(call = new_call(tape, r, &outline)))
        return false;
    uint32_t id = call->first_id;
    for (size_t i = 0; i < r->rows; i++)
        for (size_t j = 0; j < r->columns; j++)
            *result++ = tape->is_full             ? mh_node_of(NAN)
                        : has_element(call, i, j) ? mh_node_at(id++)
                                                  : mh_node_of(0);
    return true;
}

static bool are_same(mh_node a, mh_node b) {
    return a.id ? a.id == b.id : mh_node_equals(b, a.value);
}

bool mh_dense_cholesky(mh_tape *tape, const mh_node *matrix, size_t n, mh_node *factor) {
    request r = {
        &mh_operation_cholesky, pow((double)n, 3) / 6, {{matrix, n, n, MH_MATRIX_LOWER}}, n, n};
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            if (!are_same(matrix[i * n + j], matrix[j * n + i]))
                r.operands[0].extent = MH_MATRIX_WHOLE;
    return apply(tape, &r, factor);
}

static given operand_of(const mh_node *nodes, size_t rows, size_t columns) {
    bool is_lower = rows == columns;
    for (size_t i = 0; is_lower && i < rows; i++)
        for (size_t j = i + 1; j < columns; j++)
            is_lower &= mh_node_equals(nodes[i * columns + j], 0);
    return (given){nodes, rows, columns, is_lower ? MH_MATRIX_LOWER : MH_MATRIX_WHOLE};
}

static bool multiply_in_lanes(mh_tape *tape, const request *r, mh_node *product) {
    given a = r->operands[0], b = r->operands[1];
    size_t shortest = mh_size_least(mh_size_least(a.rows, a.columns), b.columns);
    if (!tape->lasting || r->multiplications < FEWEST_IN_LANES ||
        shortest < SHORTEST_SIDE_IN_LANES || a.extent != MH_MATRIX_WHOLE ||
        b.extent != MH_MATRIX_WHOLE || is_data(a) || is_data(b))
        return false;
    mh_arena *work = mh_arena_new(NULL);
    size_t first = a.rows * a.columns, second = b.rows * b.columns;
    mh_node *inputs = MH_NEW(work, mh_node, first + second);
    memcpy(inputs, a.nodes, first * sizeof *inputs);
    memcpy(inputs + first, b.nodes, second * sizeof *inputs);
    mh_product_maker *make = MH_PICK(mh_product_primitive);
    mh_tape_primitive(tape, make(tape->lasting, (mh_product_sizes){a.rows, a.columns, b.columns}),
                      inputs, product);
    mh_arena_free(work);
    return true;
}

bool mh_dense_product(mh_tape *tape, const mh_node *a, size_t rows, size_t inner, const mh_node *b,
                      size_t columns, mh_node *product) {
    request r = {&mh_operation_product,
                 (double)rows * (double)inner * (double)columns,
                 {operand_of(a, rows, inner), operand_of(b, inner, columns)},
                 rows,
                 columns};
    return apply(tape, &r, product) || multiply_in_lanes(tape, &r, product);
}

bool mh_dense_solve_lower(mh_tape *tape, const mh_node *matrix, size_t n, const mh_node *b,
                          size_t columns, mh_node *x) {
    request r = {&mh_operation_solve_lower,
                 (double)n * (double)n * (double)columns / 2,
                 {{matrix, n, n, MH_MATRIX_LOWER}, operand_of(b, n, columns)},
                 n,
                 columns};
    return apply(tape, &r, x);
}

bool mh_dense_solve(mh_tape *tape, const mh_node *matrix, size_t n, const mh_node *b,
                    size_t columns, mh_node *x) {
    request r = {&mh_operation_solve,
                 (double)n * (double)n * ((double)n / 3 + (double)columns),
                 {operand_of(matrix, n, n), operand_of(b, n, columns)},
                 n,
                 columns};
    return apply(tape, &r, x);
}

bool mh_dense_determinant(mh_tape *tape, const mh_node *matrix, size_t n, mh_node parts[2]) {
    request r = {
        &mh_operation_determinant, pow((double)n, 3) / 3, {operand_of(matrix, n, n)}, 1, 2};
    return apply(tape, &r, parts);
}
