/* Made-up draws, and their summaries. */
#ifndef MH_TESTS_SAMPLES_H
#define MH_TESTS_SAMPLES_H

#include <gsl/gsl_rng.h>

#include "summary/summary.h"

typedef struct {
    mh_arena *arena;
    gsl_rng *generator;
    double *values;
    mh_draws draws;
    mh_summary_options options;
} sample;

/* A cmocka set-up and tear-down: the state is a sample with no draws. */
int sample_set_up(void **state);
int sample_tear_down(void **state);
#define SAMPLE_TEST(test) cmocka_unit_test_setup_teardown(test, sample_set_up, sample_tear_down)

/* New draws named x1, x2, ...: standard normal, with that lag-1 correlation. */
void sample_draw(sample *s, size_t rows, size_t chains, size_t columns, double correlation);

double *sample_chain(const sample *s, size_t column, size_t chain);
void sample_fill(const sample *s, size_t column, size_t chain, double value);

/* Gives every row a weight of 1, and returns the weights. */
double *sample_weigh(sample *s);

/* Fails unless the JSON parses, and has a warning if it has a null. */
mh_summary sample_summarise(const sample *s);
const char *sample_json(const sample *s, const mh_summary *summary);

/* The codes with spaces between, and the message of one, which must be there. */
const char *sample_codes(const sample *s, const mh_summary *summary);
const char *sample_warning(const mh_summary *summary, const char *code);

#endif
