/* log p(x) = -|W (x - mean)|^2 / 2 + log det W - n log(2 pi) / 2, where W is the inverse of the
 * covariance's Cholesky factor: a diagonal, if sds are given. */
#include <gsl/gsl_blas.h>

#include "base/lanes.h"
#include "targets/builtin/kernel.h"
#include "targets/covariance.h"

enum { BAND = 4 }; /* rows of W that go together, so that their sums overlap in the processor */

typedef struct {
    double *mean;
    double *whitener; /* the diagonal, or W with zero rows up to a whole number of bands */
    double log_constant;
} constants;

static void independent_density(const mh_target *target, mh_worker *worker, const mh_row *point,
                                size_t width, mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec squares = {0};
        for (size_t i = 0; i < target->dimension; i++) {
            mh_vec z = (MH_VEC(point[i], v) - self->mean[i]) * self->whitener[i];
            squares = mh_vec_fma(z, z, squares);
            if (gradient)
                MH_VEC(gradient[i], v) = z * -self->whitener[i];
        }
        MH_VEC(*log_density, v) = mh_vec_never_nan(self->log_constant - 0.5 * squares);
    }
}

/* The sum of squares of the band of z that starts at row `first`; adds its part of the gradient. */
static mh_vec band_squares(const constants *self, size_t n, size_t first, const mh_row *point,
                           size_t v, mh_row *gradient) {
    const double *w0 = self->whitener + first * n, *w1 = w0 + n, *w2 = w1 + n, *w3 = w2 + n;
    size_t end = first + BAND < n ? first + BAND : n;
    mh_vec z0 = {0}, z1 = {0}, z2 = {0}, z3 = {0};
    for (size_t j = 0; j < end; j++) {
        mh_vec offset = MH_VEC(point[j], v) - self->mean[j];
        z0 = mh_vec_fma(offset, mh_vec_of(w0[j]), z0);
        z1 = mh_vec_fma(offset, mh_vec_of(w1[j]), z1);
        z2 = mh_vec_fma(offset, mh_vec_of(w2[j]), z2);
        z3 = mh_vec_fma(offset, mh_vec_of(w3[j]), z3);
    }
    for (size_t j = 0; gradient && j < end; j++) {
        mh_vec slope = j < first ? MH_VEC(gradient[j], v) : mh_vec_of(0);
        slope = mh_vec_fma(-z0, mh_vec_of(w0[j]), slope);
        slope = mh_vec_fma(-z1, mh_vec_of(w1[j]), slope);
        slope = mh_vec_fma(-z2, mh_vec_of(w2[j]), slope);
        MH_VEC(gradient[j], v) = mh_vec_fma(-z3, mh_vec_of(w3[j]), slope);
    }
    return z0 * z0 + z1 * z1 + z2 * z2 + z3 * z3;
}

static void correlated_density(const mh_target *target, mh_worker *worker, const mh_row *point,
                               size_t width, mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec squares = {0};
        for (size_t first = 0; first < target->dimension; first += BAND)
            squares += band_squares(self, target->dimension, first, point, v, gradient);
        MH_VEC(*log_density, v) = mh_vec_never_nan(self->log_constant - 0.5 * squares);
    }
}

/* Each way to give the spread sets the density, the dimension `n` if it is 0, and the sds. */
static mh_status open_independent(mh_arena *arena, const mh_value *sd, constants *self, size_t *n,
                                  double **sds, mh_target *target, mh_error *error) {
    MH_TRY(mh_value_vector(arena, sd, MH_POSITIVE, n, sds, error));
    self->whitener = MH_NEW(arena, double, *n);
    for (size_t i = 0; i < *n; i++) {
        self->whitener[i] = 1 / (*sds)[i];
        self->log_constant -= log((*sds)[i]) + MH_LOG_ROOT_TWO_PI;
    }
    double size = (double)*n;
    mh_builtin_set_density(target, independent_density, self, 3 * size + 3, 4 * size + 3);
    return MH_OK;
}

static mh_status read_covariance(mh_arena *arena, mh_value *value, size_t *n,
                                 const double **covariance, mh_error *error) {
    mh_matrix_file matrix = {0};
    if (value->kind == MH_VALUE_LIST) {
        double *numbers;
        MH_TRY(mh_value_matrix(arena, value, MH_FINITE, &matrix.rows, &matrix.columns, &numbers,
                               error));
        matrix.values = numbers;
    } else {
        MH_TRY(mh_data_read_matrix(arena, value, (mh_matrix_request){.key = "covariance"}, &matrix,
                                   error));
    }
    if (*n == 0)
        *n = matrix.rows;
    if (matrix.rows != *n || matrix.columns != *n)
        return MH_REFUSE(error, value->place, "the covariance is %zu x %zu; it must be %zu x %zu",
                         matrix.rows, matrix.columns, *n, *n);
    *covariance = matrix.values;
    return MH_OK;
}

static mh_status open_correlated(mh_arena *arena, mh_value *value, constants *self, size_t *n,
                                 double **sds, mh_target *target, mh_error *error) {
    const double *covariance;
    double *lower;
    MH_TRY(read_covariance(arena, value, n, &covariance, error));
    MH_TRY(mh_covariance_factor(arena, covariance, *n, value->place, &lower, error));
    *sds = MH_NEW(arena, double, *n);
    self->whitener = MH_NEW(arena, double, (*n + BAND - 1) * *n);
    for (size_t i = 0; i < *n; i++) {
        size_t diagonal = i * *n + i;
        (*sds)[i] = sqrt(covariance[diagonal]);
        self->whitener[diagonal] = 1;
        self->log_constant -= log(lower[diagonal]) + MH_LOG_ROOT_TWO_PI;
    }
    gsl_matrix_view factor = gsl_matrix_view_array(lower, *n, *n);
    gsl_matrix_view inverse = gsl_matrix_view_array(self->whitener, *n, *n);
    gsl_blas_dtrsm(CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, 1, &factor.matrix,
                   &inverse.matrix);
    double products = (double)(*n * (*n + BAND)) / 2;
    mh_builtin_set_density(target, correlated_density, self, 1.25 * products + 10,
                           2.5 * products + 10);
    return MH_OK;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    mh_value *mean = mh_value_find(keys, "mean"), *sd = mh_value_find(keys, "sd");
    mh_value *covariance = mh_value_find(keys, "covariance");
    if (sd && covariance)
        return MH_REFUSE(error, covariance->place,
                         "both 'sd' and 'covariance' are given; give one of them");
    if (!sd && !covariance) {
        sd = mh_value_new_scalar(arena, "1", keys->place);
        mh_value_put(arena, keys, "sd", sd);
    }
    size_t n = mean->kind == MH_VALUE_LIST ? mean->count : 0;
    if (mh_value_find(keys, "dimension"))
        MH_TRY(mh_builtin_dimension(keys, 1, &n, error));

    constants *self = MH_NEW(arena, constants, 1);
    double *sds;
    if (covariance)
        MH_TRY(open_correlated(arena, covariance, self, &n, &sds, target, error));
    else
        MH_TRY(open_independent(arena, sd, self, &n, &sds, target, error));
    MH_TRY(mh_value_vector(arena, mean, MH_FINITE, &n, &self->mean, error));
    mh_builtin_name_x(arena, target, n);
    for (size_t i = 0; i < n; i++)
        mh_builtin_set_curve(arena, target, i, MH_EXACT_CURVE("normal", self->mean[i], sds[i]));
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"mean", MH_KEY_VECTOR, "0", "one for all coordinates, or one each", "mu location loc"},
    {"sd", MH_KEY_VECTOR, NULL, "of independent coordinates; 1 if there is no covariance",
     "sigma scale std variance"},
    {"covariance", MH_KEY_LIST | MH_KEY_TEXT, NULL, "a matrix, or a file that holds one", "cov"},
    {"dimension", MH_KEY_COUNT, NULL, "needed only if no list shows it", "size n"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_normal) = {
    "normal", "the normal distribution, in any dimension", target_keys, open_target};
