/* QR and eigendecompositions. They are GSL's, so they take only constants. */
#include <math.h>

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>

#include "model/library/builtin.h"

static gsl_matrix_view numbers_of(const mh_call *call) {
    const mh_tensor *matrix = call->given;
    mh_call_check(call, matrix->count > 0, "the matrix must not be empty");
    mh_call_check_data(call, 0, "outside generated quantities it takes a matrix of data");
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

/* As in Stan, the diagonal of R is not negative. */
static mh_tensor factor_qr(const mh_call *call) {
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
    mh_tensor result = mh_tensor_grid(call->context, (mh_base)call->variant, n, is_matrix ? n : 1);
    for (size_t i = 0; i < result.count; i++)
        result.nodes[i] = mh_node_of((is_matrix ? vectors.matrix.data : values.vector.data)[i]);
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
