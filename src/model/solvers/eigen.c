/* GSL's symmetric QR algorithm, for a matrix of data. */
#include "model/solvers/eigen.h"

#include <math.h>

#include <gsl/gsl_eigen.h>

struct mh_eigen {
    size_t n;
    double *matrix, *results;
    gsl_eigen_symmv_workspace *workspace;
};

static void release(void *workspace) {
    gsl_eigen_symmv_free(workspace);
}

mh_eigen *mh_eigen_new(mh_arena *arena, size_t n) {
    mh_eigen room = {n, MH_NEW(arena, double, n *n), MH_NEW(arena, double, n + n * n),
                     gsl_eigen_symmv_alloc(n)};
    if (!room.workspace)
        mh_memory_exhausted();
    mh_arena_defer(arena, release, room.workspace);
    return mh_arena_copy(arena, &room, 1, sizeof room);
}

/* GSL's iteration has no limit, and would not end if a square overflowed or underflowed. So a
 * matrix far from 1 is scaled by a power of 2, and what is far below its rounding is dropped. */
static int exponent_of(double largest) {
    return largest > 0x1p100 || (largest < 0x1p-100 && largest > 0) ? ilogb(largest) : 0;
}

const double *mh_eigen_decompose(mh_eigen *room, const double *triangle) {
    size_t n = room->n;
    double largest = 0;
    for (size_t k = 0; k < n * (n + 1) / 2; k++)
        largest = isnan(triangle[k]) ? INFINITY : fmax(largest, fabs(triangle[k]));
    if (isinf(largest)) {
        for (size_t k = 0; k < n + n * n; k++)
            room->results[k] = NAN;
        return room->results;
    }
    int exponent = exponent_of(largest);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++, triangle++)
            room->matrix[i * n + j] = room->matrix[j * n + i] =
                fabs(*triangle) < 0x1p-200 * largest ? 0 : ldexp(*triangle, -exponent);
    gsl_matrix_view matrix = gsl_matrix_view_array(room->matrix, n, n);
    gsl_vector_view values = gsl_vector_view_array(room->results, n);
    gsl_matrix_view vectors = gsl_matrix_view_array(room->results + n, n, n);
    gsl_eigen_symmv(&matrix.matrix, &values.vector, &vectors.matrix, room->workspace);
    gsl_eigen_symmv_sort(&values.vector, &vectors.matrix, GSL_EIGEN_SORT_VAL_ASC);
    for (size_t i = 0; i < n; i++)
        room->results[i] = ldexp(room->results[i], exponent);
    return room->results;
}
