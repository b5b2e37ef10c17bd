/* With X = C C^T and C^T G C = V diag(m) V^T, S = C V diag(m)^(-1/2) V^T C^T. */
#include "adaptation/geometric_mean.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_blas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>

/* Added to each diagonal, as a share of its largest entry and outright. A direction that the draws
 * do not span then keeps its scale. */
static const double RELATIVE_RIDGE = 1e-13, RIDGE = 1e-7;

static const double LEAST_VALUE = 1e-10; /* a low-rank part loses its digits beyond this ratio */

mh_geometric_mean *mh_geometric_mean_new(mh_arena *arena, size_t most_size) {
    size_t square = most_size * most_size;
    mh_geometric_mean self = {.of_draws = MH_NEW(arena, double, square),
                              .of_gradients = MH_NEW(arena, double, square),
                              .mean = MH_NEW(arena, double, square),
                              .values = MH_NEW(arena, double, most_size),
                              .vectors = MH_NEW(arena, double, square),
                              .scratch = MH_NEW(arena, double, 4 * most_size)};
    return mh_arena_copy(arena, &self, 1, sizeof self);
}

void mh_geometric_mean_clear(mh_geometric_mean *self, size_t size) {
    self->size = size;
    memset(self->of_draws, 0, size * size * sizeof(double));
    memset(self->of_gradients, 0, size * size * sizeof(double));
}

static gsl_matrix view(const mh_geometric_mean *self, double *matrix) {
    return gsl_matrix_view_array(matrix, self->size, self->size).matrix;
}

static void find_eigenvectors(const mh_geometric_mean *self, double *symmetric) {
    size_t size = self->size;
    double *room = self->scratch;
    gsl_eigen_symmv_workspace work = {size, room, room + size, room + 2 * size, room + 3 * size};
    gsl_matrix matrix = view(self, symmetric), vectors = view(self, self->vectors);
    gsl_vector values = gsl_vector_view_array(self->values, size).vector;
    gsl_eigen_symmv(&matrix, &values, &vectors, &work);
}

/* GSL's search for eigenvalues does not end on a NaN. */
static bool regularise(size_t size, double count, double *matrix) {
    double largest = 0;
    for (size_t i = 0; i < size * size; i++) {
        matrix[i] /= count;
        if (!(fabs(matrix[i]) < 1e100))
            return false;
        largest = fmax(largest, matrix[i]);
    }
    for (size_t i = 0; i < size; i++)
        matrix[i * size + i] += RIDGE + RELATIVE_RIDGE * largest;
    return true;
}

bool mh_geometric_mean_solve(mh_geometric_mean *self, double count, double most_widening) {
    size_t size = self->size;
    if (size == 0 || !regularise(size, count, self->of_draws) ||
        !regularise(size, count, self->of_gradients))
        return false;
    gsl_matrix c = view(self, self->of_draws), g = view(self, self->of_gradients);
    gsl_matrix v = view(self, self->vectors), mean = view(self, self->mean);
    if (gsl_linalg_cholesky_decomp1(&c) != GSL_SUCCESS)
        return false;
    gsl_blas_dtrmm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, 1, &c, &g);
    gsl_blas_dtrmm(CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, 1, &c, &g);
    find_eigenvectors(self, self->of_gradients);
    for (size_t k = 0; k < size; k++) {
        double root = pow(fmax(self->values[k], 1 / (most_widening * most_widening)), -0.25);
        for (size_t i = 0; i < size; i++)
            self->vectors[i * size + k] *= root;
    }
    gsl_blas_dtrmm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, &c, &v);
    gsl_blas_dsyrk(CblasLower, CblasNoTrans, 1, &v, 0, &mean);
    gsl_matrix_transpose_tricpy(CblasLower, CblasUnit, &mean, &mean);
    return true;
}

void mh_geometric_mean_decompose(mh_geometric_mean *self) {
    find_eigenvectors(self, self->mean);
    gsl_matrix vectors = view(self, self->vectors);
    gsl_vector values = gsl_vector_view_array(self->values, self->size).vector;
    for (size_t k = 0; k < self->size; k++)
        self->values[k] = log(fmin(fmax(self->values[k], LEAST_VALUE), 1 / LEAST_VALUE));
    gsl_eigen_symmv_sort(&values, &vectors, GSL_EIGEN_SORT_ABS_DESC);
    for (size_t k = 0; k < self->size; k++)
        self->values[k] = exp(self->values[k]);
}
