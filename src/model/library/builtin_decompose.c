/* QR and eigendecompositions. Those of constants are GSL's. */
#include <math.h>

#include <gsl/gsl_linalg.h>

#include "model/library/builtin.h"
#include "model/math/householder.h"
#include "model/solvers/eigen.h"

enum { MOST_ROWS_OF_PARAMETERS = 1000 };
static const double SYMMETRY = 1e-8;

static gsl_matrix_view numbers_of(const mh_call *call) {
    const mh_tensor *matrix = call->given;
    mh_call_check(call, matrix->count > 0, "the matrix must not be empty");
    double columns = (double)matrix->sizes[1];
    mh_context_spend(call->context, columns * (columns * columns / 3 + (double)matrix->count));
    double *numbers = mh_context_push(call->context, matrix->count, sizeof *numbers);
    for (size_t i = 0; i < matrix->count; i++) {
        numbers[i] = matrix->nodes[i].value;
        mh_call_check(call, isfinite(numbers[i]), "the elements must be finite");
    }
    return gsl_matrix_view_array(numbers, matrix->sizes[0], matrix->sizes[1]);
}

static gsl_vector_view new_numbers(const mh_call *call, size_t count) {
    return gsl_vector_view_array(mh_context_push(call->context, count, sizeof(double)), count);
}

enum { FACTOR_R = 1, THIN = 2 }; /* variants, as a set */

/* Generated quantities are better run for each point, since GSL takes any size. */
static mh_tensor factor_qr_on_tape(const mh_call *call) {
    mh_context_give_up(call->context);
    mh_grid matrix = {call->given->sizes[0], call->given->sizes[1], call->given->nodes};
    size_t inner =
        call->variant & THIN && matrix.columns < matrix.rows ? matrix.columns : matrix.rows;
    bool is_r = call->variant & FACTOR_R;
    mh_tensor factor = mh_tensor_grid(call->context, MH_MATRIX, is_r ? inner : matrix.rows,
                                      is_r ? matrix.columns : inner);
    mh_context_spend(call->context, 3 * (double)call->given->count * (double)inner);
    mh_householder_qr(mh_context_spare(call->context), call->tape, matrix, inner,
                      is_r ? NULL : factor.nodes, is_r ? factor.nodes : NULL);
    return factor;
}

/* As in Stan, the diagonal of R is not negative. */
static mh_tensor factor_qr(const mh_call *call) {
    if (!mh_tensor_is_constant(call->given))
        return factor_qr_on_tape(call);
    gsl_matrix_view packed = numbers_of(call);
    size_t rows = packed.matrix.size1, columns = packed.matrix.size2;
    size_t least = rows < columns ? rows : columns, inner = call->variant & THIN ? least : rows;
    bool is_r = call->variant & FACTOR_R;
    gsl_vector_view tau = new_numbers(call, least), column = new_numbers(call, rows);
    gsl_linalg_QR_decomp(&packed.matrix, &tau.vector);
    mh_tensor factor =
        mh_tensor_grid(call->context, MH_MATRIX, is_r ? inner : rows, is_r ? columns : inner);
    mh_context_spend(call->context, (double)factor.count * (double)least);
    for (size_t k = 0; k < inner; k++) {
        double sign = k < least && gsl_matrix_get(&packed.matrix, k, k) < 0 ? -1 : 1;
        for (size_t j = 0; is_r && j < columns; j++)
            factor.nodes[k * columns + j] =
                mh_node_of(j < k ? 0 : sign * gsl_matrix_get(&packed.matrix, k, j));
        if (is_r)
            continue;
        gsl_vector_set_basis(&column.vector, k);
        gsl_linalg_QR_Qvec(&packed.matrix, &tau.vector, &column.vector);
        for (size_t i = 0; i < rows; i++)
            factor.nodes[i * inner + k] = mh_node_of(sign * gsl_vector_get(&column.vector, i));
    }
    return factor;
}

static void decompose_numbers(const mh_call *call, const mh_tensor *result) {
    const double *matrix = numbers_of(call).matrix.data;
    size_t n = call->given->sizes[0], count = 0;
    double *triangle = mh_context_push(call->context, n * (n + 1) / 2, sizeof *triangle);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            mh_call_check(call, fabs(matrix[i * n + j] - matrix[j * n + i]) <= SYMMETRY,
                          "the matrix must be symmetric");
            triangle[count++] = matrix[i * n + j];
        }
    const double *found =
        mh_eigen_decompose(mh_eigen_new(mh_context_spare(call->context), n), triangle);
    for (size_t i = 0; i < result->count; i++)
        result->nodes[i] = mh_node_of(found[call->variant == MH_MATRIX ? n + i : i]);
}

/* The test of symmetry also rejects what is not finite. */
static void decompose_on_tape(const mh_call *call, const mh_tensor *result) {
    const mh_node *matrix = call->given->nodes;
    size_t n = call->given->sizes[0], count = 0;
    mh_call_check(call, n <= MOST_ROWS_OF_PARAMETERS,
                  "a matrix of parameters may have 1000 rows at most");
    mh_node *triangle = mh_context_push(call->context, n * (n + 1) / 2, sizeof *triangle);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            mh_node gap =
                mh_tape_unary(call->tape, MH_OP_ABS,
                              mh_call_op(call, matrix[i * n + j], MH_OP_SUB, matrix[j * n + i]));
            mh_tape_require(call->tape,
                            mh_call_op(call, gap, MH_OP_LESS_EQUAL, mh_node_of(SYMMETRY)),
                            "the matrix must be symmetric");
            triangle[count++] = matrix[i * n + j];
        }
    mh_eigen_maker *make = MH_PICK(mh_eigen_primitive);
    mh_node *found = mh_context_push(call->context, n + n * n, sizeof *found);
    mh_tape_primitive(call->tape, make(call->context->lasting, n), triangle, found);
    for (size_t i = 0; i < result->count; i++)
        result->nodes[i] = found[call->variant == MH_MATRIX ? n + i : i];
}

/* The variant is the type of the result: the vector of values, or the matrix of vectors. */
static mh_tensor factor_eigen(const mh_call *call) {
    size_t n = call->given->sizes[0];
    mh_tensor result = mh_tensor_grid(call->context, (mh_base)call->variant, n,
                                      call->variant == MH_MATRIX ? n : 1);
    if (mh_tensor_is_constant(call->given))
        decompose_numbers(call, &result);
    else
        decompose_on_tape(call, &result);
    return result;
}

const mh_builtin mh_builtins_decompose[] = {
    {"qr_Q", "m", factor_qr, 0, MH_GIVES_REALS},
    {"qr_R", "m", factor_qr, FACTOR_R, MH_GIVES_REALS},
    {"qr_thin_Q", "m", factor_qr, THIN, MH_GIVES_REALS},
    {"qr_thin_R", "m", factor_qr, THIN | FACTOR_R, MH_GIVES_REALS},
    {"eigenvalues_sym", "q", factor_eigen, MH_VECTOR, MH_GIVES_REALS},
    {"eigenvectors_sym", "q", factor_eigen, MH_MATRIX, MH_GIVES_REALS},
    {0},
};
