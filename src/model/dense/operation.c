/* With a star for an adjoint (Giles 2008, "An extended collection of matrix derivative results"):
 *     C = A B            A* = C* B',   B* = A' C*
 *     X = A \ B          B* = A' \ X*,   A* = -B* X'
 *     d = log |det A|    A* = d* inverse(A') */
#include "model/dense/operation.h"

#include <math.h>

static const double SYMMETRY = 1e-8; /* Stan's allowance */

static bool is_symmetric(mh_matrix a) {
    bool holds = true;
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < i; j++)
            holds &= fabs(*mh_matrix_at(a, i, j) - *mh_matrix_at(a, j, i)) <= SYMMETRY;
    return holds;
}

static void cholesky(const mh_dense_job *job) {
    mh_matrix factor = job->result.value;
    mh_matrix_copy(factor, job->a.value, MH_MATRIX_LOWER);
    if ((job->a.extent == MH_MATRIX_WHOLE && !is_symmetric(job->a.value)) ||
        !mh_matrix_cholesky(job->room, factor))
        mh_matrix_fill(factor, NAN, MH_MATRIX_LOWER);
}

static void cholesky_back(const mh_dense_job *job) {
    mh_matrix_copy(job->a.adjoint, job->result.adjoint, MH_MATRIX_LOWER);
    mh_matrix_cholesky_adjoint(job->room, job->result.value, job->a.adjoint);
}

static void set_adjoint(const mh_dense_job *job, const mh_dense_argument *argument, double sign,
                        mh_matrix left, mh_matrix right) {
    if (!argument->adjoint.at)
        return;
    mh_matrix_fill(argument->adjoint, 0, argument->extent);
    mh_matrix_multiply(job->room, argument->adjoint, sign, left, right, argument->extent);
}

static void product(const mh_dense_job *job) {
    mh_matrix_fill(job->result.value, 0, MH_MATRIX_WHOLE);
    mh_matrix_multiply(job->room, job->result.value, 1, job->a.value, job->b.value,
                       MH_MATRIX_WHOLE);
}

static void product_back(const mh_dense_job *job) {
    set_adjoint(job, &job->a, 1, job->result.adjoint, mh_matrix_transpose(job->b.value));
    set_adjoint(job, &job->b, 1, mh_matrix_transpose(job->a.value), job->result.adjoint);
}

/* Once the result's adjoint has become that of b. */
static void finish_solving_back(const mh_dense_job *job) {
    if (job->b.adjoint.at)
        mh_matrix_copy(job->b.adjoint, job->result.adjoint, MH_MATRIX_WHOLE);
    set_adjoint(job, &job->a, -1, job->result.adjoint, mh_matrix_transpose(job->result.value));
}

static void solve_lower(const mh_dense_job *job) {
    mh_matrix_copy(job->result.value, job->b.value, MH_MATRIX_WHOLE);
    mh_matrix_substitute(job->room, job->a.value, MH_TRIANGLE_LOWER, job->result.value);
}

static void solve_lower_back(const mh_dense_job *job) {
    mh_matrix_substitute(job->room, mh_matrix_transpose(job->a.value), MH_TRIANGLE_UPPER,
                         job->result.adjoint);
    finish_solving_back(job);
}

static void factor_lu(const mh_dense_job *job) {
    mh_matrix_copy(job->lu.factors, job->a.value, MH_MATRIX_WHOLE);
    mh_matrix_lu_factor(job->room, job->lu);
}

static void solve(const mh_dense_job *job) {
    factor_lu(job);
    mh_matrix_copy(job->result.value, job->b.value, MH_MATRIX_WHOLE);
    mh_matrix_lu_solve(job->room, job->lu, job->result.value);
}

static void solve_back(const mh_dense_job *job) {
    mh_matrix_lu_solve_transposed(job->room, job->lu, job->result.adjoint);
    finish_solving_back(job);
}

static void determinant(const mh_dense_job *job) {
    factor_lu(job);
    double log_size = 0, sign = 1;
    for (size_t k = 0; k < job->a.value.rows; k++) {
        double pivot = *mh_matrix_at(job->lu.factors, k, k);
        log_size += log(fabs(pivot));
        sign = (pivot < 0) == (job->lu.pivots[k] != k) ? sign : -sign;
    }
    job->result.value.at[0] = log_size;
    job->result.value.at[1] = sign;
}

static void determinant_back(const mh_dense_job *job) {
    mh_matrix adjoint = job->a.adjoint;
    mh_matrix_fill(adjoint, 0, MH_MATRIX_WHOLE);
    for (size_t k = 0; k < adjoint.rows; k++)
        *mh_matrix_at(adjoint, k, k) = *job->result.adjoint.at;
    mh_matrix_lu_solve_transposed(job->room, job->lu, adjoint);
}

const mh_dense_operation mh_operation_cholesky = {cholesky, cholesky_back, false, false,
                                                  MH_MATRIX_LOWER},
                         mh_operation_product = {product, product_back, false, true,
                                                 MH_MATRIX_WHOLE},
                         mh_operation_solve_lower = {solve_lower, solve_lower_back, false, true,
                                                     MH_MATRIX_WHOLE},
                         mh_operation_solve = {solve, solve_back, true, false, MH_MATRIX_WHOLE},
                         mh_operation_determinant = {determinant, determinant_back, true, false,
                                                     MH_MATRIX_WHOLE};
