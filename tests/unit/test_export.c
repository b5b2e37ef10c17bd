#include <stdlib.h>

#include "base/file.h"
#include "store/export.h"
#include "support/check.h"
#include "support/stored_run.h"

static void export(stored_run *run, mh_export_format format, size_t threads) {
    mh_export_request request = {.format = format, .threads = threads};
    assert_ok(mh_export_write(run->directory, &run->record, request, &run->error), &run->error);
}

/* Two chains of iterations 1, 8 and 15, the first of which is burn-in. */
static void fill_small(stored_run *run, size_t columns) {
    stored_run_fill(run, 3, 2, columns);
    run->record.thin = 7;
    run->record.iterations = 20;
    run->record.burn_in = 7;
}

static void csv_goes_chain_by_chain(void **state) {
    stored_run *run = *state;
    fill_small(run, 1);
    export(run, MH_EXPORT_CSV, 1);
    assert_string_equal(stored_run_read(run, "chains.csv"), ".chain,.iteration,burn_in__,lp__,p1\n"
                                                            "1,1,1,-1000,0\n"
                                                            "1,8,0,-1000,0\n"
                                                            "1,15,0,-1000,0\n"
                                                            "2,1,1,-999.875,0.125\n"
                                                            "2,8,0,-999.875,0.125\n"
                                                            "2,15,0,-997.875,2.125\n");
    assert_string_equal(stored_run_read(run, "acceptance.csv"),
                        ".iteration,chain1,chain2\n1,1,1\n8,0,0\n15,0,1\n");
}

static void names_stay_text(void **state) {
    stored_run *run = *state;
    fill_small(run, 5);
    run->record.names = (const char *[]){"x[1,2]", "=1+1", "say \"a\"", "a.b", "a_b"};
    for (mh_export_format format = 0; format <= MH_EXPORT_CODA; format++)
        export(run, format, 1);
    assert_contains(stored_run_read(run, "chains.csv"),
                    "lp__,\"x[1,2]\",'=1+1,\"say \"\"a\"\"\",a.b,a_b\n");
    assert_contains(stored_run_read(run, "stan/chain-1.csv"),
                    "\nlp__,x.1.2,_1_1,say__a_,a_b_4,a_b\n");
    assert_contains(stored_run_read(run, "coda/CODAindex.txt"), "\n\"say 'a'\" 5 6\n");
}

static void stan_has_the_first_index_fastest(void **state) {
    stored_run *run = *state;
    fill_small(run, 5);
    run->record.names = (const char *[]){"b[1,1]", "b[1,2]", "b[2,1]", "b[2,2]", "a"};
    export(run, MH_EXPORT_STAN, 1);
    const char *text = stored_run_read(run, "stan/chain-1.csv");
    assert_contains(text, "\nlp__,b.1.1,b.2.1,b.1.2,b.2.2,a\n"
                          "-5000,0,-2000,-1000,-3000,-4000\n"
                          "-5000,0,-2000,-1000,-3000,-4000\n#");
    assert_contains(text, "num_samples = 14\n");
}

static void stan_has_each_tuple_together(void **state) {
    stored_run *run = *state;
    fill_small(run, 6);
    run->record.names =
        (const char *[]){"a[1]:1", "a[2]:1", "a[1]:2[1]", "a[1]:2[2]", "a[2]:2[1]", "a[2]:2[2]"};
    export(run, MH_EXPORT_STAN, 1);
    assert_contains(stored_run_read(run, "stan/chain-1.csv"),
                    "\nlp__,a.1:1,a.1:2.1,a.1:2.2,a.2:1,a.2:2.1,a.2:2.2\n"
                    "-6000,0,-2000,-3000,-1000,-4000,-5000\n");
}

static void coda_stacks_the_parameters(void **state) {
    stored_run *run = *state;
    fill_small(run, 2);
    export(run, MH_EXPORT_CODA, 1);
    assert_string_equal(stored_run_read(run, "coda/CODAindex.txt"), "p1 1 2\np2 3 4\n");
    assert_string_equal(stored_run_read(run, "coda/CODAchain2.txt"),
                        "8 0.125\n15 2.125\n8 -999.875\n15 -997.875\n");
}

static void threads_and_tiles_keep_every_line(void **state) {
    enum { ROWS = 20011, CHAINS = 5, COLUMNS = 3 };
    stored_run *run = *state;
    stored_run_fill(run, ROWS, CHAINS, COLUMNS);
    run->record.burn_in = 9999;
    export(run, MH_EXPORT_CSV, 3);
    char *at = strchr(stored_run_read(run, "chains.csv"), '\n');
    for (size_t chain = 0; chain < CHAINS; chain++)
        for (size_t row = 0; row < ROWS; row++) {
            assert_int_equal(*at, '\n');
            assert_int_equal(strtol(at + 1, &at, 10), chain + 1);
            assert_int_equal(strtol(at + 1, &at, 10), row + 1);
            assert_int_equal(strtol(at + 1, &at, 10), row < 9999);
            for (size_t i = 0; i <= COLUMNS; i++)
                assert_near(strtod(at + 1, &at), stored_run_value(row, chain, i ? i - 1 : COLUMNS),
                            0);
        }
    assert_string_equal(at, "\n");
}

static void coda_stacks_many_tiles(void **state) {
    enum { ROWS = 700, COLUMNS = 63, BURN_IN = 5 };
    stored_run *run = *state;
    stored_run_fill(run, ROWS, 4, COLUMNS);
    run->record.burn_in = BURN_IN;
    export(run, MH_EXPORT_CODA, 1);
    char *at = stored_run_read(run, "coda/CODAchain3.txt");
    for (size_t column = 0; column < COLUMNS; column++)
        for (size_t row = BURN_IN; row < ROWS; row++) {
            assert_int_equal(strtol(at, &at, 10), row + 1);
            assert_near(strtod(at, &at), stored_run_value(row, 2, column), 0);
        }
    assert_string_equal(at, "\n");
}

static void coda_files_are_told_from_another_samplers(void **state) {
    stored_run *run = *state;
    fill_small(run, 2);
    export(run, MH_EXPORT_CODA, 1);
    mh_store_reader *reader;
    size_t rows;
    assert_ok(mh_store_open_reader(run->arena, run->directory, run->record.chains,
                                   run->record.columns, &reader, &rows, &run->error),
              &run->error);
    const char *second = stored_run_read(run, "coda/CODAchain2.txt");
    assert_true(mh_export_is_coda_chain(run->arena, &run->record, reader, rows, 1, second));
    assert_false(mh_export_is_coda_chain(run->arena, &run->record, reader, rows, 0, second));
    assert_true(mh_export_is_coda_chain(run->arena, &run->record, NULL, 0, 0, second));
    assert_false(mh_export_is_coda_chain(run->arena, &run->record, NULL, 0, 1, "8  0.125\n"));
    assert_true(mh_export_is_coda_index(run->arena, &run->record, "p1 1 9\np2 10 18\n"));
    assert_false(mh_export_is_coda_index(run->arena, &run->record, "p1 1 9\nmu 10 18\n"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        STORED_RUN_TEST(csv_goes_chain_by_chain),
        STORED_RUN_TEST(names_stay_text),
        STORED_RUN_TEST(stan_has_the_first_index_fastest),
        STORED_RUN_TEST(stan_has_each_tuple_together),
        STORED_RUN_TEST(coda_stacks_the_parameters),
        STORED_RUN_TEST(threads_and_tiles_keep_every_line),
        STORED_RUN_TEST(coda_stacks_many_tiles),
        STORED_RUN_TEST(coda_files_are_told_from_another_samplers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
