/* A Gaussian process of several sizes, or of those given: the processor time until its tape is
 * ready, and that of one chain's density and gradient. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <gsl/gsl_errno.h>

#include "input/source.h"
#include "model/model.h"

static const double WORK = 3e9; /* of one measurement, in tape operations */

static const char program[] =
    "transformed data { int N = %d; array[N] real x; vector[N] y, zeros = zeros_vector(N);"
    "  for (n in 1:N) { x[n] = 10 * (n + 0.4 * sin(n * n)) / N; y[n] = sin(x[n]) + 0.3 * cos(n); } "
    "}"
    "parameters { real alpha, rho, sigma; %s }";

static const char *const forms[][2] = {
    {"marginal",
     "} model { y ~ multi_normal(zeros, add_diag(gp_exp_quad_cov(x, alpha, rho), sigma));"},
    {"latent",
     "vector[N] eta; } model {"
     "y ~ normal(cholesky_decompose(add_diag(gp_exp_quad_cov(x, alpha, rho), 1e-6)) * eta,"
     "           sigma);"},
    {"in loops", "} model { matrix[N, N] K; for (i in 1:N) { K[i, i] = square(alpha) + sigma;"
                 "for (j in (i + 1):N) {"
                 "  K[i, j] = square(alpha) * exp(-0.5 * square((x[i] - x[j]) / rho));"
                 "  K[j, i] = K[i, j]; } } y ~ multi_normal(zeros, K);"},
};

static double seconds_since(clock_t start) {
    return (double)(clock() - start) / CLOCKS_PER_SEC;
}

/* The least of three, of which the first also touches the memory. */
static double time_density(mh_arena *arena, const mh_columns *parameters, void *scratch,
                           bool with_gradient) {
    mh_row *point = MH_NEW(arena, mh_row, 2 * parameters->count), log_density;
    for (size_t i = 0; i < parameters->count; i++)
        mh_row_fill(&point[i], 0.7);
    double lanes = WORK / 3 / mh_program_cost(parameters->program, with_gradient), least = 1e9;
    size_t width = lanes < 4 ? 1 : MH_BATCH, runs = 1 + (size_t)lanes / MH_BATCH;
    for (int attempt = 0; attempt < 3; attempt++) {
        clock_t start = clock();
        for (size_t run = 0; run < runs; run++)
            mh_program_run_density(parameters->program, scratch, point, width, &log_density,
                                   with_gradient ? point + parameters->count : NULL);
        double each = seconds_since(start) / (double)(runs * width);
        least = each < least ? each : least;
    }
    return least;
}

static mh_status measure(mh_arena *arena, const char *const form[2], int size, mh_error *error) {
    const char *text = mh_arena_format(arena, program, size, form[1]);
    const mh_source *source;
    mh_data *data;
    mh_model model;
    MH_TRY(mh_data_load(arena, NULL, &data, error));
    MH_TRY(mh_source_decode(arena, form[0], text, strlen(text), &source, error));
    clock_t start = clock();
    MH_TRY(mh_model_of_stan(arena, (mh_model_source){.file = source, .data = data}, &model, error));
    double ready = seconds_since(start);
    void *scratch = mh_program_new_scratch(arena, model.parameters.program);
    double value = time_density(arena, &model.parameters, scratch, false);
    double gradient = time_density(arena, &model.parameters, scratch, true);
    printf("%d points, %s: ready in %.3g s; density %.3g ms, gradient %.3g ms, %.3f ns for each "
           "operation of its stated cost\n",
           size, form[0], ready, 1e3 * value, 1e3 * gradient,
           1e9 * gradient / mh_program_cost(model.parameters.program, true));
    return MH_OK;
}

int main(int count, char **arguments) {
    static const int sizes[] = {40, 100, 500, 2000};
    gsl_set_error_handler_off();
    mh_error error;
    mh_status status = MH_OK;
    for (size_t i = 0; i < (count > 1 ? (size_t)count - 1 : MH_COUNT(sizes)); i++)
        for (size_t k = 0; k < MH_COUNT(forms) && status == MH_OK; k++) {
            mh_arena *arena = mh_arena_new(NULL);
            int size = count > 1 ? (int)strtol(arguments[i + 1], NULL, 10) : sizes[i];
            status = measure(arena, forms[k], size, &error);
            mh_arena_free(arena);
        }
    if (status != MH_OK)
        fprintf(stderr, "%s\n", error.text);
    return (int)status;
}
