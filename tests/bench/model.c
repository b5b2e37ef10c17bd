/* How long a Stan program takes to be ready, and how that grows with its data. */
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include <gsl/gsl_errno.h>

#include "input/source.h"
#include "input/yaml.h"
#include "model/model.h"

static const char *const typical[] = {"partial_pooling", "correlated_effects", "generated_code",
                                      "ordinal", "latent_process"};

/* The data are made by the program, so that no reader is timed. */
static const char regression[] =
    "transformed data { int N = %d; matrix[N, 10] X; array[N] int y;"
    "  for (k in 1:10) X[, k] = sin(linspaced_vector(N, 1, N) * sqrt(k));"
    "  for (n in 1:N) y[n] = n %% 3 == 0; }"
    "parameters { real a; vector[10] b; } model { %s }";

static const char *const forms[][2] = {
    {"vectorised", "y ~ bernoulli_logit(a + X * b);"},
    {"one loop", "for (n in 1:N) y[n] ~ bernoulli_logit(a + X[n] * b);"},
    {"two loops", "for (n in 1:N) { real eta = a; for (k in 1:10) eta += X[n, k] * b[k];"
                  "y[n] ~ bernoulli_logit(eta); }"},
};

static mh_status time_model(const mh_source *source, mh_data *data, double *seconds,
                            mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_model model;
    clock_t start = clock();
    mh_status status = mh_model_of_stan(
        arena, (mh_model_source){.file = source, .data = data, .seed = 1}, &model, error);
    *seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    mh_arena_free(arena);
    return status;
}

static mh_status time_typical(mh_arena *arena, const char *name, mh_error *error) {
    const char *stem = mh_arena_format(arena, "tests/models/%s", name);
    mh_value *file;
    const mh_source *source;
    mh_data *data;
    double seconds;
    MH_TRY(mh_yaml_parse_text(arena, name, mh_arena_format(arena, "%s.json", stem), &file, error));
    MH_TRY(mh_data_load(arena, file, &data, error));
    MH_TRY(
        mh_source_read(arena, mh_arena_format(arena, "%s.stan", stem), MH_NOWHERE, &source, error));
    MH_TRY(time_model(source, data, &seconds, error));
    printf("%s.stan: ready in %.2f ms\n", name, 1e3 * seconds);
    return MH_OK;
}

static mh_status time_regression(mh_arena *arena, const char *model, int rows, double *seconds,
                                 mh_error *error) {
    const char *text = mh_arena_format(arena, regression, rows, model);
    const mh_source *source;
    mh_data *data;
    MH_TRY(mh_data_load(arena, NULL, &data, error));
    MH_TRY(mh_source_decode(arena, "regression", text, strlen(text), &source, error));
    return time_model(source, data, seconds, error);
}

static mh_status measure(mh_arena *arena, mh_error *error) {
    for (size_t i = 0; i < MH_COUNT(typical); i++)
        MH_TRY(time_typical(arena, typical[i], error));
    for (size_t i = 0; i < MH_COUNT(forms); i++) {
        double small, large;
        struct rusage usage;
        MH_TRY(time_regression(arena, forms[i][1], 10000, &small, error));
        MH_TRY(time_regression(arena, forms[i][1], 100000, &large, error));
        getrusage(RUSAGE_SELF, &usage);
        printf("logistic regression, 100000 x 10, %s: ready in %.2f s, %.1f times a tenth of the "
               "rows; peak so far %ld MB\n",
               forms[i][0], large, large / small, usage.ru_maxrss / 1024);
    }
    return MH_OK;
}

int main(void) {
    gsl_set_error_handler_off();
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error;
    mh_status status = measure(arena, &error);
    if (status != MH_OK)
        fprintf(stderr, "%s\n", error.text);
    mh_arena_free(arena);
    return (int)status;
}
