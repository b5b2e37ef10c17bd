/* Targets that a test writes as text, run on one point at a time. */
#ifndef MH_TESTS_WRITTEN_H
#define MH_TESTS_WRITTEN_H

#include "targets/target.h"

typedef struct {
    mh_arena *arena;
    mh_target target;
    mh_worker worker;
    mh_streams *streams;
    mh_error error;
} written;

/* cmocka's fixtures: the state is a `written`. */
int written_set_up(void **state);
int written_tear_down(void **state);
#define WRITTEN_TEST(name) cmocka_unit_test_setup_teardown(name, written_set_up, written_tear_down)

/* `spec` is YAML with `target` and perhaps `derived`. Each frees the target before. */
mh_status written_open(written *w, const char *spec, ...) MH_PRINTF(2, 3);

/* The program is called model.stan in messages. `data` is a YAML map or file name. */
mh_status written_open_stan(written *w, const char *data, const char *program, ...) MH_PRINTF(3, 4);

/* On the declared scale. `gradient` may be NULL. */
double written_density(written *w, const double *point, double *gradient);

/* The point, then what the stages make of it. */
const double *written_columns(written *w, const double *point);

#endif
