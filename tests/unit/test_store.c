#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "store/appender.h"
#include "store/draws.h"
#include "store/npy.h"
#include "store/store.h"
#include "support/check.h"
#include "support/stored_run.h"

static mh_draws open_draws(stored_run *run) {
    mh_draws draws;
    assert_ok(mh_draws_open_run(run->arena, run->directory, &run->record, &draws, &run->error),
              &run->error);
    return draws;
}

static void the_header_is_numpy_s(void **state) {
    stored_run *run = *state;
    stored_run_fill(run, 5, 3, 2);
    const char *bytes = stored_run_read(run, "chains.npy");
    assert_memory_equal(bytes, "\223NUMPY\1\0\166\0{'descr': '", 21);
    assert_contains(bytes + 10, "f8', 'fortran_order': False, 'shape': (5, 3, 2), }  ");
    assert_int_equal(bytes[MH_NPY_HEADER - 1], '\n');
    assert_contains(stored_run_read(run, "acceptance.npy") + 10, "'|u1'");
}

static void check_block(stored_run *run, size_t rows, size_t width) {
    enum { CHAINS = 7, FIRST_ROW = 13, FIRST_COLUMN = 1, COLUMNS = 3 };
    stored_run_fill(run, FIRST_ROW + rows + 36, CHAINS, width);
    mh_draws draws = open_draws(run);
    double *out = MH_NEW(run->arena, double, rows *CHAINS *COLUMNS);
    assert_ok(draws.read(&draws, FIRST_ROW, rows, FIRST_COLUMN, COLUMNS, out, &run->error),
              &run->error);
    for (size_t column = 0; column < COLUMNS; column++)
        for (size_t chain = 0; chain < CHAINS; chain++)
            for (size_t row = 0; row < rows; row++)
                assert_near(*out++, stored_run_value(FIRST_ROW + row, chain, FIRST_COLUMN + column),
                            0);
}

static void the_leading_columns_of_a_wide_row_are_read(void **state) {
    enum { ROWS = 4, CHAINS = 3, WIDTH = 1200, LEADING = 5 };
    stored_run *run = *state;
    stored_run_fill(run, ROWS, CHAINS, WIDTH);
    mh_store_reader *reader;
    size_t rows;
    double *row = MH_NEW(run->arena, double, (size_t)CHAINS *WIDTH);
    mh_error *error = &run->error;
    assert_ok(
        mh_store_open_reader(run->arena, run->directory, CHAINS, WIDTH, &reader, &rows, error),
        error);
    assert_ok(mh_store_read_leading(reader, 2, LEADING, row, error), error);
    for (size_t chain = 0; chain < CHAINS; chain++)
        for (size_t column = 0; column < LEADING; column++)
            assert_near(row[chain * WIDTH + column], stored_run_value(2, chain, column), 0);
}

static void any_block_is_read_as_series(void **state) {
    check_block(*state, 951, 5);
}

static void a_part_of_wide_rows_is_read_as_series(void **state) {
    check_block(*state, 45, 1200);
}

static void burn_in_counts_iterations(void **state) {
    stored_run *run = *state;
    stored_run_fill(run, 10, 2, 1);
    run->record.thin = 5;
    run->record.iterations = 46;
    const size_t cases[][2] = {{0, 0}, {1, 1}, {5, 1}, {6, 2}, {45, 9}, {1000, 10}};
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        run->record.burn_in = cases[i][0];
        mh_draws draws = open_draws(run);
        assert_int_equal(draws.rows, 10);
        assert_int_equal(draws.burn_in_rows, cases[i][1]);
    }
}

static void only_a_live_run_is_read_past_its_record(void **state) {
    stored_run *run = *state;
    stored_run_fill(run, 11, 2, 1);
    run->record.iterations = 4;
    assert_int_equal(open_draws(run).rows, 4);
    run->record.status = "running";
    mh_draws draws = open_draws(run);
    assert_int_equal(draws.rows, 11);
    assert_ok(mh_draws_catch_up(run->arena, &draws, &run->record, &run->error), &run->error);
    assert_int_equal(run->record.iterations, 11);
    assert_near(run->record.accepted[0], 3, 0);
}

static void a_torn_tail_is_left_out_and_noted(void **state) {
    stored_run *run = *state;
    stored_run_fill(run, 10, 2, 3);
    assert_int_equal(truncate(stored_run_path(run, "log_density.npy"), MH_NPY_HEADER + 7 * 16 + 9),
                     0);
    mh_draws draws = open_draws(run);
    assert_int_equal(draws.rows, 7);
    assert_int_equal(draws.note_count, 1);
    assert_contains(draws.notes[0].message, "7 whole rows of the 10");
}

static void reopening_cuts_or_fails_untouched(void **state) {
    stored_run *run = *state;
    mh_error *error = &run->error;
    stored_run_fill(run, 10, 2, 3);
    mh_store *store;
    assert_int_equal(mh_store_open(run->arena, run->directory, 2, 3, 11, &store, error), MH_FAILED);
    assert_contains(error->text, "holds 10 whole rows; 11");
    assert_int_equal(mh_store_open(run->arena, run->directory, 3, 2, 4, &store, error), MH_FAILED);
    assert_contains(error->text, "shape");
    assert_int_equal(open_draws(run).rows, 10);

    assert_ok(mh_store_open(run->arena, run->directory, 2, 3, 4, &store, error), error);
    const double point[6] = {1, 2, 3, 4, 5, 6};
    assert_ok(mh_store_append(store, 1, point, point, (uint8_t[]){1, 0}, error), error);
    assert_ok(mh_store_sync(store, error), error);
    mh_store_reader *reader;
    size_t rows;
    double read[6];
    assert_ok(mh_store_open_reader(run->arena, run->directory, 2, 3, &reader, &rows, error), error);
    assert_int_equal(rows, 5);
    assert_ok(mh_store_read(reader, 4, 1, read, NULL, NULL, error), error);
    assert_memory_equal(read, point, sizeof point);
}

enum { QUEUED_CHAINS = 700, QUEUED_COLUMNS = 3, QUEUED_ROWS = 800 };

/* In each array, a cell holds its own number. */
typedef struct {
    mh_store *store;
    size_t rows;
    double *numbers;
    uint8_t *bytes;
} queue;

static queue open_queue(stored_run *run) {
    size_t cells = (size_t)QUEUED_ROWS * QUEUED_CHAINS;
    queue q = {.numbers = MH_NEW(run->arena, double, cells *QUEUED_COLUMNS),
               .bytes = MH_NEW(run->arena, uint8_t, cells)};
    for (size_t i = 0; i < cells * QUEUED_COLUMNS; i++)
        q.numbers[i] = (double)i;
    for (size_t i = 0; i < cells; i++)
        q.bytes[i] = i % 251;
    assert_ok(mh_store_open(run->arena, run->directory, QUEUED_CHAINS, QUEUED_COLUMNS, 0, &q.store,
                            &run->error),
              &run->error);
    return q;
}

static mh_status queue_rows(stored_run *run, queue *q, size_t rows) {
    size_t cell = q->rows * QUEUED_CHAINS;
    q->rows += rows;
    return mh_store_queue(q->store, rows, q->numbers + cell * QUEUED_COLUMNS, q->numbers + cell,
                          q->bytes + cell, &run->error);
}

/* The rows that every header counts, which must be in the files, and right. */
static size_t check_counted(stored_run *run, const queue *q) {
    const size_t sizes[] = {QUEUED_COLUMNS * sizeof(double), sizeof(double), 1};
    const void *expected[] = {q->numbers, q->numbers, q->bytes};
    size_t rows = 0;
    for (size_t i = 0; i < MH_STORE_FILES; i++) {
        mh_arena *scratch = mh_arena_new(NULL);
        char *bytes;
        size_t size;
        mh_npy form;
        assert_ok(mh_file_read(scratch, stored_run_path(run, mh_store_files[i]), &bytes, &size,
                               &run->error),
                  &run->error);
        assert_null(mh_npy_parse(bytes, size, &form));
        assert_true(i == 0 || form.shape[0] == rows);
        rows = form.shape[0];
        assert_in_range(size - MH_NPY_HEADER, rows * QUEUED_CHAINS * sizes[i],
                        q->rows * QUEUED_CHAINS * sizes[i]);
        assert_int_equal(memcmp(bytes + MH_NPY_HEADER, expected[i], size - MH_NPY_HEADER), 0);
        mh_arena_free(scratch);
    }
    return rows;
}

static void headers_count_no_row_that_is_still_queued(void **state) {
    static const size_t steps[] = {1, 2, 12, 1, 40, 318, 1, 7, 400, 18};
    stored_run *run = *state;
    queue q = open_queue(run);
    mh_store_reserve(q.store, QUEUED_ROWS);
    for (size_t i = 0; i < MH_COUNT(steps); i++) {
        assert_ok(queue_rows(run, &q, steps[i]), &run->error);
        assert_in_range(q.rows - check_counted(run, &q), 0, MH_APPENDER_UNIT / QUEUED_CHAINS + 1);
    }
    assert_ok(mh_store_append(q.store, 0, NULL, NULL, NULL, &run->error), &run->error);
    assert_int_equal(check_counted(run, &q), QUEUED_ROWS);
}

/* The first limit falls among the bytes that were held, and the second among the new ones. */
static void a_write_that_falls_short_fails_and_counts_nothing(void **state) {
    stored_run *run = *state;
    size_t row_size = sizeof(double) * QUEUED_CHAINS * QUEUED_COLUMNS;
    const size_t limits[] = {400 * row_size - 1000, 410 * row_size};
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < MH_COUNT(limits); i++) {
        queue q = open_queue(run);
        assert_ok(queue_rows(run, &q, 400), &run->error);
        size_t counted = check_counted(run, &q);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){limits[i], usual.rlim_max}), 0);
        mh_store_reserve(q.store, QUEUED_ROWS);
        mh_status status = queue_rows(run, &q, 400);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
        assert_int_equal(status, MH_FAILED);
        assert_contains(run->error.text, "chains.npy: File too large");
        assert_int_equal(check_counted(run, &q), counted);
    }
}

static void write_full_record(stored_run *run) {
    static const double numbers[] = {0.1 + 0.2, 97.5};
    static const mh_curve curves[] = {{0}, {"gamma", true, 2, numbers}};
    static const mh_note note = {"nan_density", "a \"quoted\" word"};
    stored_run_fill(run, 3, 2, 3);
    mh_record *record = &run->record;
    cJSON *details = mh_json_new(run->arena);
    mh_json_add_numbers(details, "mode", numbers, 2);
    record->details = details;
    record->seed = ((uint64_t)1 << 53) - 1;
    record->sampled = 2;
    record->curves = curves;
    record->quantile_count = 2;
    record->quantiles = record->accepted = numbers;
    record->acceptance = (mh_acceptance_range){15, 60, "shrink it", NULL};
    record->note_count = 1;
    record->notes = &note;
    assert_ok(mh_record_write(run->directory, record, &run->error), &run->error);
}

static void a_record_survives_the_round_trip(void **state) {
    stored_run *run = *state;
    write_full_record(run);
    const char *first = stored_run_read(run, "run.json");
    mh_record read;
    assert_ok(mh_record_read(run->arena, run->directory, &read, &run->error), &run->error);
    assert_int_equal(read.seed, run->record.seed);
    assert_near(read.curves[1].arguments[0], 0.1 + 0.2, 0);
    assert_null(read.curves[0].family);
    assert_ok(mh_record_write(run->directory, &read, &run->error), &run->error);
    assert_string_equal(stored_run_read(run, "run.json"), first);
}

static void a_damaged_or_newer_record_is_refused(void **state) {
    static const char *const cases[][3] = {
        {"format", "3", "format 3, from a newer mhsample"},
        {"thin", "0", "'thin'"},
        {"N", "3", "'accepted'"},
        {"M", "1e300", "'M'"},
        {"names", "[1, 2, 3]", "'names'"},
        {"sampled", "4", "'sampled'"},
        {"curves", "[{}]", "'curves'"},
        {"quantiles", "[101]", "'quantiles'"},
        {"notes", "[7]", "'code'"},
        {"status", "null", "'status'"},
        {"details", "{", "not JSON"},
    };
    stored_run *run = *state;
    write_full_record(run);
    const char *sound = stored_run_read(run, "run.json");
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        /* Of two members with one name, the first counts. */
        stored_run_write(
            run, "run.json",
            mh_arena_format(run->arena, "{\"%s\": %s,%s", cases[i][0], cases[i][1], sound + 1));
        mh_record read;
        assert_int_equal(mh_record_read(run->arena, run->directory, &read, &run->error),
                         MH_BAD_INPUT);
        assert_contains(run->error.text, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        STORED_RUN_TEST(the_header_is_numpy_s),
        STORED_RUN_TEST(any_block_is_read_as_series),
        STORED_RUN_TEST(a_part_of_wide_rows_is_read_as_series),
        STORED_RUN_TEST(the_leading_columns_of_a_wide_row_are_read),
        STORED_RUN_TEST(burn_in_counts_iterations),
        STORED_RUN_TEST(only_a_live_run_is_read_past_its_record),
        STORED_RUN_TEST(a_torn_tail_is_left_out_and_noted),
        STORED_RUN_TEST(reopening_cuts_or_fails_untouched),
        STORED_RUN_TEST(headers_count_no_row_that_is_still_queued),
        STORED_RUN_TEST(a_write_that_falls_short_fails_and_counts_nothing),
        STORED_RUN_TEST(a_record_survives_the_round_trip),
        STORED_RUN_TEST(a_damaged_or_newer_record_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
