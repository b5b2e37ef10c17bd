/* The CPU time of a whole summary on one thread, and beside it that of R's posterior for rhat,
 * ess_bulk, ess_tail, mcse_mean and quantile of the same draws. */
#include <gsl/gsl_errno.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "../support/memory_draws.h"
#include "summary/summary.h"

typedef struct {
    const char *name;
    size_t rows, chains, columns;
    double correlation; /* of one move with the last */
    double moving;      /* the share of draws that are moves */
    bool against_r;
} workload;

static const workload WORKLOADS[] = {
    {"16 x 1000 x 10, nearly independent", 1000, 16, 10, 0.1, 0.9, false},
    {"16 x 1000 x 10, random walk", 1000, 16, 10, 0.5, 0.25, false},
    {"4 x 250000 x 1, autocorrelated", 250000, 4, 1, 0.9, 1, true},
    {"4 x 250000 x 1, not mixing", 250000, 4, 1, 1, 1, false},
    {"4 x 1000 x 1000, independent", 1000, 4, 1000, 0, 1, false},
    {"4 x 1000 x 2000, independent", 1000, 4, 2000, 0, 1, false},
};

static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static mh_draws make_draws(mh_arena *arena, const workload *w) {
    size_t count = w->rows * w->chains * w->columns;
    double *x = MH_NEW(arena, double, count);
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_taus2);
    for (size_t i = 1; i < count; i++)
        x[i] = gsl_rng_uniform(generator) < w->moving
                   ? w->correlation * x[i - 1] + gsl_ran_gaussian_ziggurat(generator, 1)
                   : x[i - 1];
    gsl_rng_free(generator);
    const char **names = MH_NEW(arena, const char *, w->columns);
    for (size_t i = 0; i < w->columns; i++)
        names[i] = mh_arena_format(arena, "x[%zu]", i + 1);
    return draws_of_memory(x, w->rows, w->chains, w->columns, names);
}

/* The least of several tries. */
static double time_summary(const mh_draws *draws) {
    mh_summary_options options = mh_summary_default_options(draws);
    double least = INFINITY;
    for (double first = cpu_seconds(); cpu_seconds() - first < 0.4;) {
        double start = cpu_seconds();
        mh_arena *arena = mh_arena_new(NULL);
        mh_summary summary;
        mh_error error;
        if (mh_summary_compute(arena, draws, &options, &summary, &error) != MH_OK) {
            fprintf(stderr, "%s\n", error.text);
            exit(error.status);
        }
        mh_arena_free(arena);
        least = fmin(least, cpu_seconds() - start);
    }
    return least;
}

/* NaN without R or posterior. */
static double time_posterior(mh_arena *arena, const mh_draws *draws) {
    char path[] = "/tmp/mhsample-bench-XXXXXX", answer[64] = "nan";
    int file = mkstemp(path);
    if (file < 0)
        return NAN;
    size_t count = draws->rows * draws->chains, bytes = count * sizeof(double);
    const char *command = mh_arena_format(
        arena,
        "Rscript -e 'library(posterior); x <- matrix(readBin(\"%s\", \"double\", %zu), %zu); "
        "cat(sum(system.time({rhat(x); ess_bulk(x); ess_tail(x); mcse_mean(x); "
        "quantile(x, c(0.025, 0.5, 0.975))})[1:2]))' 2>/dev/null",
        path, count, draws->rows);
    FILE *r = write(file, draws->self, bytes) == (ssize_t)bytes ? popen(command, "r") : NULL;
    bool answered = r && fgets(answer, sizeof answer, r);
    if (r)
        pclose(r);
    close(file);
    unlink(path);
    return answered ? strtod(answer, NULL) : NAN;
}

int main(void) {
    gsl_set_error_handler_off();
    puts("summary of chains x rows x columns");
    for (size_t i = 0; i < MH_COUNT(WORKLOADS); i++) {
        const workload *w = &WORKLOADS[i];
        mh_arena *arena = mh_arena_new(NULL);
        mh_draws draws = make_draws(arena, w);
        double seconds = time_summary(&draws);
        printf("  %-36s %8.2f ms %6.1f ns a draw a column\n", w->name, seconds * 1e3,
               seconds * 1e9 / (double)(w->rows * w->chains * w->columns));
        double theirs = w->against_r ? time_posterior(arena, &draws) : NAN;
        if (isfinite(theirs))
            printf("  %-36s %8.0f ms %6.1f times as long\n", "the same by R's posterior",
                   theirs * 1e3, theirs / seconds);
        mh_arena_free(arena);
    }
    return 0;
}
