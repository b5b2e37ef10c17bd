#include "support/stored_run.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"
#include "store/store.h"
#include "support/check.h"

int stored_run_begin(void **state) {
    mh_arena *arena = mh_arena_new(NULL);
    stored_run *run = *state = MH_NEW(arena, stored_run, 1);
    const char *parent = getenv("TMPDIR");
    run->arena = arena;
    run->directory =
        mkdtemp(mh_arena_format(arena, "%s/mhsample-XXXXXX", parent ? parent : "/tmp"));
    return run->directory ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

int stored_run_end(void **state) {
    stored_run *run = *state;
    int failed = nftw(run->directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    mh_arena_free(run->arena);
    return failed;
}

bool stored_run_accepted(size_t row, size_t chain) {
    return row == 0 || (row + chain) % 3 == 0;
}

double stored_run_value(size_t row, size_t chain, size_t column) {
    while (!stored_run_accepted(row, chain))
        row--;
    return (double)row + (double)chain / 8 - 1000 * (double)column;
}

void stored_run_fill(stored_run *run, size_t rows, size_t chains, size_t columns) {
    double *draws = MH_NEW(run->arena, double, rows *chains *columns);
    double *log_density = MH_NEW(run->arena, double, rows *chains);
    uint8_t *accepted = MH_NEW(run->arena, uint8_t, rows * chains);
    for (size_t i = 0; i < rows * chains; i++) {
        for (size_t column = 0; column < columns; column++)
            draws[i * columns + column] = stored_run_value(i / chains, i % chains, column);
        log_density[i] = stored_run_value(i / chains, i % chains, columns);
        accepted[i] = stored_run_accepted(i / chains, i % chains);
    }
    mh_error *error = &run->error;
    mh_store *store;
    size_t half = rows / 2, skip = half * chains;
    assert_ok(mh_store_open(run->arena, run->directory, chains, columns, 0, &store, error), error);
    assert_ok(mh_store_append(store, half, draws, log_density, accepted, error), error);
    assert_ok(mh_store_append(store, rows - half, draws + skip * columns, log_density + skip,
                              accepted + skip, error),
              error);

    const char **names = MH_NEW(run->arena, const char *, columns);
    for (size_t column = 0; column < columns; column++)
        names[column] = mh_arena_format(run->arena, "p%zu", column + 1);
    run->record = (mh_record){.status = "complete",
                              .target = "normal",
                              .jump = "slice",
                              .length = rows,
                              .thin = 1,
                              .iterations = rows,
                              .chains = chains,
                              .columns = columns,
                              .sampled = columns,
                              .names = names};
}

const char *stored_run_path(stored_run *run, const char *name) {
    return mh_file_join(run->arena, run->directory, name);
}

char *stored_run_read(stored_run *run, const char *name) {
    char *text;
    size_t size;
    assert_ok(mh_file_read(run->arena, stored_run_path(run, name), &text, &size, &run->error),
              &run->error);
    return text;
}

const char *stored_run_write(stored_run *run, const char *name, const char *text) {
    const char *path = stored_run_path(run, name);
    assert_ok(mh_file_replace(path, text, strlen(text), false, &run->error), &run->error);
    return path;
}
