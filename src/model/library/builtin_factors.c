/* Singular values, the functions that give several factors as a tuple, and shorthands. */
#include "model/library/builtin.h"
#include "model/library/operator.h"
#include "model/solvers/singular.h"
#include "model/values/tuple.h"

enum { MOST_ELEMENTS_OF_PARAMETERS = 250000 };

static void find_of_numbers(const mh_call *call, mh_singular wanted, const mh_tensor *matrix,
                            const mh_tensor *results) {
    double *numbers = mh_context_push(call->context, matrix->count, sizeof *numbers);
    for (size_t i = 0; i < matrix->count; i++)
        numbers[i] = matrix->nodes[i].value;
    const double *found = mh_singular_find(mh_context_spare(call->context), wanted, numbers);
    for (size_t i = 0; i < results->count; i++)
        results->nodes[i] = mh_node_of(found[i]);
}

static bool is_wide(const mh_call *call) {
    return call->given->sizes[0] < call->given->sizes[1];
}

/* What singular.h gives of the matrix, or of its transpose if it is wide. */
static mh_node *find_singular(const mh_call *call, mh_singular *wanted) {
    mh_context *context = call->context;
    mh_call_check(call, call->given->count > 0, "the matrix must not be empty");
    mh_tensor matrix = is_wide(call) ? mh_tensor_transpose(context, call->given) : *call->given;
    wanted->rows = matrix.sizes[0];
    wanted->columns = matrix.sizes[1];
    mh_context_spend(context, (double)matrix.count * (double)wanted->columns);
    mh_tensor results = mh_tensor_grid(context, MH_VECTOR, mh_singular_result_count(*wanted), 1);
    if (mh_tensor_is_constant(&matrix)) {
        find_of_numbers(call, *wanted, &matrix, &results);
    } else {
        mh_call_check(call, matrix.count <= MOST_ELEMENTS_OF_PARAMETERS,
                      "a matrix of parameters may have 250000 elements at most");
        mh_tape_primitive(call->tape, mh_singular_primitive(context->lasting, *wanted),
                          matrix.nodes, results.nodes);
    }
    mh_tape_require(call->tape, mh_call_op(call, *results.nodes, MH_OP_EQUAL, *results.nodes),
                    "the elements must be finite");
    return results.nodes;
}

static mh_tensor view(mh_base base, size_t rows, size_t columns, mh_node *nodes) {
    return (mh_tensor){
        .type.base = base, .sizes = {rows, columns}, .count = rows * columns, .nodes = nodes};
}

enum { LEFT, VALUES, RIGHT, ALL }; /* variants */

static mh_tensor factor_singular(const mh_call *call) {
    mh_singular wanted = {0};
    mh_node *u = find_singular(call, &wanted);
    size_t m = wanted.rows, n = wanted.columns;
    mh_tensor factors[ALL];
    factors[is_wide(call) ? RIGHT : LEFT] = view(MH_MATRIX, m, n, u);
    factors[VALUES] = view(MH_VECTOR, n, 1, u + m * n);
    factors[is_wide(call) ? LEFT : RIGHT] = view(MH_MATRIX, n, n, u + m * n + n);
    return call->variant == ALL ? mh_tuple_of(call->context, factors, ALL, 0)
                                : factors[call->variant];
}

static mh_tensor generalized_inverse(const mh_call *call) {
    if (!call->given->count)
        return mh_tensor_transpose(call->context, call->given);
    mh_singular wanted = {.inverts = true};
    mh_node *nodes = find_singular(call, &wanted);
    mh_tensor inverse = view(MH_MATRIX, wanted.columns, wanted.rows, nodes);
    return is_wide(call) ? mh_tensor_transpose(call->context, &inverse) : inverse;
}

/* Another built-in, whose forms the caller's include. */
static mh_tensor call_named(const mh_call *call, const char *name, const mh_tensor *given,
                            size_t count) {
    return mh_builtin_call(call->context,
                           mh_builtin_match(call->context, mh_builtin_find(name), given, count),
                           given, count);
}

enum { QR, THIN_QR, EIGEN, SPARSE }; /* variants */

static mh_tensor gather_factors(const mh_call *call) {
    static const char *const names[][3] = {
        [QR] = {"qr_Q", "qr_R"},
        [THIN_QR] = {"qr_thin_Q", "qr_thin_R"},
        [EIGEN] = {"eigenvectors_sym", "eigenvalues_sym"},
        [SPARSE] = {"csr_extract_w", "csr_extract_v", "csr_extract_u"}};
    mh_tensor factors[MH_COUNT(*names)];
    size_t count = 0;
    for (; count < MH_COUNT(factors) && names[call->variant][count]; count++)
        factors[count] = call_named(call, names[call->variant][count], call->given, 1);
    return mh_tuple_of(call->context, factors, count, 0);
}

static mh_tensor trace_of_product(const mh_call *call) {
    mh_tensor turned = mh_tensor_transpose(call->context, &call->given[1]);
    mh_call_check(call, mh_tensor_same_sizes(call->given, &turned), "their product must be square");
    return mh_call_real(
        call, mh_tape_dot(call->tape, call->given->nodes, 1, turned.nodes, 1, turned.count));
}

static mh_tensor scaled_exponential(const mh_call *call) {
    mh_tensor given[] = {mh_operator_apply(call->context, MH_TIMES, call->given, call->given + 1),
                         call->given[2]};
    return call_named(call, "matrix_exp_multiply", given, MH_COUNT(given));
}

const mh_builtin mh_builtins_factors[] = {
    {"svd", "m", factor_singular, ALL, MH_GIVES_REALS},
    {"svd_U", "m", factor_singular, LEFT, MH_GIVES_REALS},
    {"svd_V", "m", factor_singular, RIGHT, MH_GIVES_REALS},
    {"singular_values", "m", factor_singular, VALUES, MH_GIVES_REALS},
    {"generalized_inverse", "m", generalized_inverse, 0, MH_GIVES_REALS},
    {"qr", "m", gather_factors, QR, MH_GIVES_REALS},
    {"qr_thin", "m", gather_factors, THIN_QR, MH_GIVES_REALS},
    {"eigendecompose_sym", "q", gather_factors, EIGEN, MH_GIVES_REALS},
    {"csr_extract", "m", gather_factors, SPARSE, MH_GIVES_REALS},
    {"trace_dot", "mm", trace_of_product, 0, MH_GIVES_REALS},
    {"scale_matrix_exp_multiply", "rqm", scaled_exponential, 0, MH_GIVES_REALS},
    {0},
};
