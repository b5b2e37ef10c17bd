/* The choice of a suspect, among independent uniform draws of which some are spoilt. */
#include "support/check.h"

#include <gsl/gsl_rng.h>

#include "run/suspect.h"
#include "store/store.h"
#include "support/stored_run.h"

enum { ROWS = 400, CHAINS = 8, COLUMNS = 40, CELLS = ROWS * CHAINS };

/* In the first chain, that column is stretched about its centre and shifted. */
typedef struct {
    size_t column;
    double stretch, shift;
} flaw;

static size_t choose(stored_run *run, flaw first, flaw second, size_t suspect) {
    stored_run_fill(run, ROWS, CHAINS, COLUMNS);
    double *draws = MH_NEW(run->arena, double, (size_t)CELLS *COLUMNS);
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t i = 0; i < (size_t)CELLS * COLUMNS; i++) {
        double x = gsl_rng_uniform(generator) - 0.5;
        const flaw *own = i % COLUMNS == first.column ? &first : &second;
        bool is_spoilt = i % COLUMNS == own->column && i / COLUMNS % CHAINS == 0;
        draws[i] = 1e9 + (is_spoilt ? x * own->stretch + own->shift : x);
    }
    gsl_rng_free(generator);
    mh_store *store;
    mh_error *error = &run->error;
    assert_ok(mh_store_open(run->arena, run->directory, CHAINS, COLUMNS, 0, &store, error), error);
    assert_ok(mh_store_append(store, ROWS, draws, MH_NEW(run->arena, double, CELLS),
                              MH_NEW(run->arena, uint8_t, CELLS), error),
              error);
    run->record.rhat = 1.01;
    assert_ok(mh_suspect_choose(run->directory, &run->record, &suspect, error), error);
    return suspect;
}

static void the_worst_in_place_or_in_spread_is_chosen(void **state) {
    assert_int_equal(choose(*state, (flaw){7, 1, 0.15}, (flaw){30, 1, 0.5}, 7), 30);
    assert_int_equal(choose(*state, (flaw){7, 1, 0.15}, (flaw){30, 2, 0}, 0), 30);
}

static void a_suspect_that_is_far_from_converged_stays(void **state) {
    assert_int_equal(choose(*state, (flaw){7, 1, 0.5}, (flaw){30, 1, 2}, 7), 7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        STORED_RUN_TEST(the_worst_in_place_or_in_spread_is_chosen),
        STORED_RUN_TEST(a_suspect_that_is_far_from_converged_stays),
    };
    return cmocka_run_group_tests_name("suspect", tests, NULL, NULL);
}
