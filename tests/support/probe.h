/* Runs a definition from model/math on numbers, in each way that a model can use it. */
#ifndef MH_TESTS_PROBE_H
#define MH_TESTS_PROBE_H

#include "model/tape/tape.h"

enum { PROBE_MAX_INPUTS = 32 };

typedef struct {
    const char *name; /* for messages */
    mh_node (*write)(mh_arena *arena, mh_tape *tape, const mh_node *x, const void *context);
    const void *context;
    size_t count;
    double x[PROBE_MAX_INPUTS];
} probe;

/* With x as data. `fault` may be NULL, and then there must be none. */
double probe_fold(const probe *p, const char **fault);

/* With x[i] as a parameter where bit i of `varying` is set. A rejection is -infinity. */
double probe_run(const probe *p, unsigned varying);

/* As data, as parameters and with each alone as a parameter, the value is within
 * absolute + relative * |wanted|. */
void probe_assert_value(const probe *p, double wanted, double absolute, double relative);

/* The derivative by x[i] agrees with central differences. */
void probe_assert_slope(const probe *p, size_t i);

/* The value and slopes in floats agree with those in doubles, relative to 1 + their size. */
void probe_assert_single(const probe *p, unsigned varying, double tolerance);

/* `count` values, a multiple of 16, of a definition that draws. x is data. */
double *probe_sample(mh_arena *arena, const probe *p, size_t count);

/* A line of a file in tests/fixtures/math. */
typedef struct {
    const char *name;
    size_t count;
    const double *numbers;
} fixture_line;

/* The lines end with one that has no name. */
const fixture_line *fixture_read(mh_arena *arena, const char *file);

/* For cmocka_run_group_tests: *state is an arena, and GSL's error handler is off. */
int probe_set_up(void **state);
int probe_tear_down(void **state);

#endif
