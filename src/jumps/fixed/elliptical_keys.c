#include <math.h>
#include <string.h>

#include "jumps/fixed/elliptical.h"
#include "modes/search.h"
#include "targets/covariance.h"
#include "targets/names.h"

/* The mode's centre and curvature in the jump's own coordinates. */
static mh_status read_mode(mh_jump_context *context, const mh_value *asking, const mh_jump *jump,
                           mh_metric *metric, mh_error *error) {
    const mh_metric *mode;
    MH_TRY(mh_search_mode(context->search, jump->scale, asking->place, &mode, error));
    *metric = mh_metric_new(context->arena, jump->count, true);
    mh_metric_condition(mode, jump->moves_all ? NULL : jump->coordinates, metric);
    return MH_OK;
}

static mh_status read_sds(mh_arena *arena, const mh_value *value, size_t n, mh_metric *metric,
                          mh_error *error) {
    double *sds;
    MH_TRY(mh_value_vector(arena, value, MH_POSITIVE, &n, &sds, error));
    *metric = mh_metric_new(arena, n, false);
    mh_metric_set_sds(metric, sds);
    return MH_OK;
}

static mh_status read_matrix(mh_arena *arena, mh_value *value, const mh_jump *jump, double **matrix,
                             mh_error *error) {
    size_t rows = jump->count, columns = jump->count;
    double variance;
    mh_error ignored;
    if (mh_value_number(value, MH_EXTENDED, &variance, &ignored) == MH_OK) {
        if (rows > 1)
            return MH_REFUSE(error, value->place,
                             "'%s' is one number; %zu parameters need a matrix%s", value->name,
                             rows, jump->tunes ? "" : ", or use 'sd'");
        return mh_value_vector(arena, value, MH_POSITIVE, &rows, matrix, error);
    }
    if (value->kind == MH_VALUE_SCALAR) {
        const char **names = MH_NEW(arena, const char *, rows);
        for (size_t i = 0; i < rows; i++)
            names[i] = mh_jump_coordinate_name(jump, i);
        MH_TRY(mh_names_inline_file(arena, value,
                                    (mh_matrix_request){value->name, names, rows, true}, error));
    }
    return mh_value_matrix(arena, value, MH_FINITE, &rows, &columns, matrix, error);
}

static mh_status check_lower(const double *matrix, size_t n, mh_place place, mh_error *error) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++)
            if (j == i ? !(matrix[i * n + j] > 0) : matrix[i * n + j] != 0)
                return MH_REFUSE(
                    error, place,
                    "row %zu, column %zu of 'cholesky' is %g; the factor must be lower "
                    "triangular with a positive diagonal",
                    i + 1, j + 1, matrix[i * n + j]);
    return MH_OK;
}

mh_status mh_elliptical_read_factor(mh_arena *arena, mh_value *value, bool is_factor,
                                    const mh_jump *jump, mh_metric *metric, mh_error *error) {
    size_t n = jump->count;
    double *matrix;
    MH_TRY(read_matrix(arena, value, jump, &matrix, error));
    MH_TRY(is_factor ? check_lower(matrix, n, value->place, error)
                     : mh_covariance_factor(arena, matrix, n, value->place, &matrix, error));
    *metric = mh_metric_new(arena, n, true);
    memcpy(metric->factor, matrix, n * n * sizeof *matrix);
    mh_metric_invert(metric);
    return MH_OK;
}

static mh_status read_covariance(mh_jump_context *context, mh_value *keys, const mh_jump *jump,
                                 mh_metric *metric, mh_error *error) {
    mh_value *sd = mh_value_find(keys, "sd"), *covariance = mh_value_find(keys, "covariance");
    mh_value *cholesky = mh_value_find(keys, "cholesky");
    int given = !!sd + !!covariance + !!cholesky;
    if (given != 1)
        return MH_REFUSE(error, given ? (cholesky ? cholesky : covariance)->place : keys->place,
                         "jump '%s' has %s of 'sd', 'covariance' and 'cholesky'; give exactly one",
                         jump->entry->info.name, given ? "more than one" : "none");
    if (sd)
        return read_sds(context->arena, sd, jump->count, metric, error);
    if (covariance && mh_value_is(covariance, "hessian"))
        return read_mode(context, covariance, jump, metric, error);
    return mh_elliptical_read_factor(context->arena, cholesky ? cholesky : covariance, cholesky,
                                     jump, metric, error);
}

static mh_status read_mean(mh_jump_context *context, const mh_value *mean, const mh_jump *jump,
                           double **centre, mh_error *error) {
    size_t n = jump->count;
    if (!mh_value_is(mean, "map"))
        return mh_value_vector(context->arena, mean, MH_FINITE, &n, centre, error);
    mh_metric mode;
    MH_TRY(read_mode(context, mean, jump, &mode, error));
    *centre = mode.centre;
    return MH_OK;
}

mh_status mh_elliptical_open(mh_jump_context *context, mh_value *keys, mh_jump *jump,
                             mh_error *error) {
    mh_elliptical *self = MH_NEW(context->arena, mh_elliptical, 1);
    const mh_value *mean = mh_value_find(keys, "mean"), *df = mh_value_find(keys, "df");
    double scale;
    jump->self = self;
    self->df = INFINITY;
    if (df)
        MH_TRY(mh_value_number(df, MH_POSITIVE, &self->df, error));
    MH_TRY(mh_value_number(mh_value_find(keys, "scale"), MH_POSITIVE, &scale, error));
    MH_TRY(read_covariance(context, keys, jump, &self->metric, error));
    mh_metric_scale(&self->metric, scale);
    return mean ? read_mean(context, mean, jump, &self->metric.centre, error) : MH_OK;
}
