/* A temporary directory, and in it a run whose every number is known from its place. */
#ifndef MH_TESTS_STORED_RUN_H
#define MH_TESTS_STORED_RUN_H

#include "store/record.h"

typedef struct {
    mh_arena *arena;
    const char *directory;
    mh_record record;
    mh_error error;
} stored_run;

/* cmocka's set-up and tear-down. The state is a stored_run with an empty directory. */
int stored_run_begin(void **state);
int stored_run_end(void **state);
#define STORED_RUN_TEST(test)                                                                      \
    cmocka_unit_test_setup_teardown(test, stored_run_begin, stored_run_end)

/* Writes the store and fills the record: a complete run of p1, p2, ..., with no burn-in. */
void stored_run_fill(stored_run *run, size_t rows, size_t chains, size_t columns);

/* The column after the last is the log density. A value repeats where a row is not accepted. */
double stored_run_value(size_t row, size_t chain, size_t column);
bool stored_run_accepted(size_t row, size_t chain);

const char *stored_run_path(stored_run *run, const char *name);
char *stored_run_read(stored_run *run, const char *name);
const char *stored_run_write(stored_run *run, const char *name, const char *text); /* the path */

#endif
