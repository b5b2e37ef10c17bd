/* Numbers as text, beside the C library, on normal variates. */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/number.h"

enum { COUNT = 100000, ROUNDS = 9 };

typedef struct {
    double values[COUNT], read[COUNT];
    char text[COUNT * MH_NUMBER_ROOM];
    size_t starts[COUNT + 1];
} workspace;

static void write_with_printf(workspace *work) {
    for (size_t i = 0, at = 0; i < COUNT; work->starts[++i] = at)
        at += (size_t)snprintf(work->text + at, MH_NUMBER_ROOM, "%.17g", work->values[i]) + 1;
}

static void write_with_ours(workspace *work) {
    for (size_t i = 0, at = 0; i < COUNT; work->starts[++i] = at)
        at += mh_number_format(work->text + at, work->values[i]) + 1;
}

static void read_with_strtod(workspace *work) {
    for (size_t i = 0; i < COUNT; i++)
        work->read[i] = strtod(work->text + work->starts[i], NULL);
}

static void read_with_ours(workspace *work) {
    for (size_t i = 0; i < COUNT; i++)
        mh_number_parse(work->text + work->starts[i], work->starts[i + 1] - work->starts[i] - 1,
                        '.', work->read + i);
}

/* The least CPU time a value over the rounds, in nanoseconds. */
static double measure(void (*job)(workspace *), workspace *work) {
    double least = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        clock_t start = clock();
        job(work);
        least = fmin(least, (double)(clock() - start) * 1e9 / CLOCKS_PER_SEC / COUNT);
    }
    return least;
}

static void compare(const char *job, void (*ours)(workspace *), const char *peer,
                    void (*theirs)(workspace *), workspace *work) {
    double slow = measure(theirs, work), fast = measure(ours, work);
    printf("%s a number: %.1f ns, %s %.1f ns, ratio %.1f\n", job, fast, peer, slow, slow / fast);
}

int main(void) {
    static workspace work;
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t i = 0; i < COUNT; i++)
        work.values[i] = gsl_ran_ugaussian(rng);
    gsl_rng_free(rng);
    compare("writing", write_with_ours, "printf(\"%.17g\")", write_with_printf, &work);
    compare("reading", read_with_ours, "strtod", read_with_strtod, &work);
    for (size_t i = 0; i < COUNT; i++)
        if (work.read[i] != work.values[i]) {
            fprintf(stderr, "%a came back as %a\n", work.values[i], work.read[i]);
            return 1;
        }
    return 0;
}
