/* Division by a matrix, determinants and decompositions. */
#include <math.h>

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>

#include "model/language/builtin.h"
#include "model/math/algebra.h"

static void spend_on_solving(mh_tracer *tracer, size_t n, size_t columns) {
    mh_trace_spend(tracer, (double)n * (double)n * ((double)n / 3 + (double)columns));
}

static mh_tensor cholesky_of(mh_tracer *tracer, const mh_tensor *matrix) {
    mh_tensor factor = mh_tensor_new(tracer, matrix->type, matrix->sizes);
    spend_on_solving(tracer, matrix->sizes[0], 0);
    mh_algebra_cholesky(tracer->tape, matrix->nodes, matrix->sizes[0], factor.nodes);
    return factor;
}

/* The elements in the opposite order, which turns an upper triangle into a lower one. */
static mh_tensor half_turn(mh_tracer *tracer, const mh_tensor *tensor) {
    mh_tensor turned = mh_tensor_new(tracer, tensor->type, tensor->sizes);
    for (size_t i = 0; i < turned.count; i++)
        turned.nodes[i] = tensor->nodes[turned.count - 1 - i];
    return turned;
}

/* inverse(lower') * b */
static mh_tensor divide_by_transpose(mh_tracer *tracer, const mh_tensor *lower,
                                     const mh_tensor *b) {
    mh_tensor upper = mh_tensor_transpose(tracer, lower);
    mh_tensor matrix = half_turn(tracer, &upper), right = half_turn(tracer, b);
    mh_tensor x = mh_matrix_divide_left(tracer, &matrix, &right, MH_SOLVE_LOWER);
    return half_turn(tracer, &x);
}

static void check_divisor(mh_tracer *tracer, const mh_tensor *matrix, const mh_tensor *b) {
    if (matrix->sizes[0] != matrix->sizes[1] || matrix->sizes[0] != mh_tensor_rows(b))
        mh_trace_refuse(tracer, "the divisor is %s; it must be %zu by %zu",
                        mh_tensor_describe(tracer, matrix), mh_tensor_rows(b), mh_tensor_rows(b));
}

mh_tensor mh_matrix_divide_left(mh_tracer *tracer, const mh_tensor *matrix, const mh_tensor *b,
                                mh_solve how) {
    check_divisor(tracer, matrix, b);
    if (how == MH_SOLVE_POSITIVE) {
        mh_tensor factor = cholesky_of(tracer, matrix);
        mh_tensor half = mh_matrix_divide_left(tracer, &factor, b, MH_SOLVE_LOWER);
        return divide_by_transpose(tracer, &factor, &half);
    }
    size_t n = matrix->sizes[0], columns = mh_tensor_columns(b);
    mh_tensor x = mh_tensor_new(tracer, b->type, b->sizes);
    spend_on_solving(tracer, n, columns);
    if (how == MH_SOLVE_LOWER)
        mh_algebra_solve_lower(tracer->tape, matrix->nodes, n, b->nodes, columns, x.nodes);
    else
        mh_algebra_solve(mh_trace_spare(tracer), tracer->tape, matrix->nodes, n, b->nodes, columns,
                         x.nodes, NULL);
    return x;
}

mh_tensor mh_matrix_divide_right(mh_tracer *tracer, const mh_tensor *b, const mh_tensor *matrix,
                                 mh_solve how) {
    mh_tensor right = mh_tensor_transpose(tracer, b), x;
    check_divisor(tracer, matrix, &right);
    if (how == MH_SOLVE_LOWER) {
        x = divide_by_transpose(tracer, matrix, &right);
    } else {
        mh_tensor turned = mh_tensor_transpose(tracer, matrix);
        x = mh_matrix_divide_left(tracer, &turned, &right, how);
    }
    return mh_tensor_transpose(tracer, &x);
}

/* The variant of these three is an mh_solve. */
static mh_tensor divide_left(const mh_call *call) {
    return mh_matrix_divide_left(call->tracer, call->given, call->given + 1,
                                 (mh_solve)call->variant);
}

static mh_tensor divide_right(const mh_call *call) {
    return mh_matrix_divide_right(call->tracer, call->given, call->given + 1,
                                  (mh_solve)call->variant);
}

static mh_tensor invert(const mh_call *call) {
    mh_tensor identity = mh_matrix_identity(call->tracer, call->given->sizes[0]);
    return mh_matrix_divide_left(call->tracer, call->given, &identity, (mh_solve)call->variant);
}

static mh_tensor invert_from_factor(const mh_call *call) {
    mh_tensor half = invert(call);
    return divide_by_transpose(call->tracer, call->given, &half);
}

static mh_tensor cholesky(const mh_call *call) {
    return cholesky_of(call->tracer, call->given);
}

enum { PLAIN, LOG }; /* variants */

static mh_tensor determinant(const mh_call *call) {
    size_t n = call->given->sizes[0];
    spend_on_solving(call->tracer, n, 0);
    mh_node plain, log_size = mh_algebra_solve(mh_trace_spare(call->tracer), call->tape,
                                               call->given->nodes, n, NULL, 0, NULL, &plain);
    return mh_call_real(call, call->variant == LOG ? log_size : plain);
}

static mh_tensor log_determinant_positive(const mh_call *call) {
    mh_tensor factor = cholesky(call);
    mh_node half = mh_algebra_log_diagonal(call->tape, factor.nodes, factor.sizes[0]);
    return mh_call_real(call, mh_call_op(call, mh_node_of(2), MH_OP_MUL, half));
}

/* The decompositions below take data only, and are GSL's. */

static gsl_matrix_view numbers_of(const mh_call *call) {
    const mh_tensor *matrix = call->given;
    mh_call_check(call, matrix->count > 0, "the matrix must not be empty");
    mh_call_check_data(call, 0, "outside generated quantities it takes a matrix of data");
    spend_on_solving(call->tracer, matrix->sizes[1], matrix->sizes[0]);
    double *numbers = mh_trace_push(call->tracer, matrix->count, sizeof *numbers);
    for (size_t i = 0; i < matrix->count; i++) {
        numbers[i] = matrix->nodes[i].value;
        mh_call_check(call, isfinite(numbers[i]), "the elements must be finite");
    }
    return gsl_matrix_view_array(numbers, matrix->sizes[0], matrix->sizes[1]);
}

static gsl_vector_view new_numbers(const mh_call *call, size_t count) {
    return gsl_vector_view_array(mh_trace_push(call->tracer, count, sizeof(double)), count);
}

enum { FACTOR_R = 1, THIN = 2 }; /* variants, as a set */

/* As in Stan, the diagonal of R is not negative. */
static mh_tensor factor_qr(const mh_call *call) {
    gsl_matrix_view packed = numbers_of(call);
    size_t rows = packed.matrix.size1, columns = packed.matrix.size2;
    size_t least = rows < columns ? rows : columns, inner = call->variant & THIN ? least : rows;
    bool is_r = call->variant & FACTOR_R;
    gsl_vector_view tau = new_numbers(call, least), column = new_numbers(call, rows);
    gsl_linalg_QR_decomp(&packed.matrix, &tau.vector);
    mh_tensor factor =
        mh_tensor_grid(call->tracer, MH_MATRIX, is_r ? inner : rows, is_r ? columns : inner);
    mh_trace_spend(call->tracer, (double)factor.count * (double)least);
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

/* The variant is the type of the result: the vector of values, or the matrix of vectors. */
static mh_tensor factor_eigen(const mh_call *call) {
    gsl_matrix_view matrix = numbers_of(call);
    size_t n = matrix.matrix.size1;
    for (size_t i = 0; i < n * n; i++)
        mh_call_check(call,
                      fabs(matrix.matrix.data[i] - matrix.matrix.data[i % n * n + i / n]) <= 1e-8,
                      "the matrix must be symmetric");
    gsl_vector_view values = new_numbers(call, n);
    gsl_matrix_view vectors = gsl_matrix_view_array(new_numbers(call, n * n).vector.data, n, n);
    gsl_eigen_symmv_workspace *workspace = gsl_eigen_symmv_alloc(n);
    if (!workspace)
        mh_memory_exhausted();
    gsl_eigen_symmv(&matrix.matrix, &values.vector, &vectors.matrix, workspace);
    gsl_eigen_symmv_free(workspace);
    gsl_eigen_symmv_sort(&values.vector, &vectors.matrix, GSL_EIGEN_SORT_VAL_ASC);
    bool is_matrix = call->variant == MH_MATRIX;
    mh_tensor result = mh_tensor_grid(call->tracer, (mh_base)call->variant, n, is_matrix ? n : 1);
    for (size_t i = 0; i < result.count; i++)
        result.nodes[i] = mh_node_of((is_matrix ? vectors.matrix.data : values.vector.data)[i]);
    return result;
}

const mh_builtin mh_builtins_solve[] = {
    {"mdivide_left", "qv", divide_left, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_left", "qm", divide_left, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_left_tri_low", "qv", divide_left, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_left_tri_low", "qm", divide_left, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_left_spd", "qv", divide_left, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"mdivide_left_spd", "qm", divide_left, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"mdivide_right", "wq", divide_right, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_right", "mq", divide_right, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_right_tri_low", "wq", divide_right, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_right_tri_low", "mq", divide_right, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_right_spd", "wq", divide_right, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"mdivide_right_spd", "mq", divide_right, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"inverse", "q", invert, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"inverse_spd", "q", invert, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"chol2inv", "q", invert_from_factor, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"cholesky_decompose", "q", cholesky, 0, MH_GIVES_REALS},
    {"determinant", "q", determinant, PLAIN, MH_GIVES_REALS},
    {"log_determinant", "q", determinant, LOG, MH_GIVES_REALS},
    {"log_determinant_spd", "q", log_determinant_positive, 0, MH_GIVES_REALS},
    {"qr_Q", "m", factor_qr, 0, MH_GIVES_REALS},
    {"qr_R", "m", factor_qr, FACTOR_R, MH_GIVES_REALS},
    {"qr_thin_Q", "m", factor_qr, THIN, MH_GIVES_REALS},
    {"qr_thin_R", "m", factor_qr, THIN | FACTOR_R, MH_GIVES_REALS},
    {"eigenvalues_sym", "q", factor_eigen, MH_VECTOR, MH_GIVES_REALS},
    {"eigenvectors_sym", "q", factor_eigen, MH_MATRIX, MH_GIVES_REALS},
    {0},
};
