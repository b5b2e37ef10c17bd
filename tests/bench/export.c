/* The CSV export of 1100 rows of 100 chains and two parameters, 23% of them accepted, beside
 * fprintf of the same rows. Each time is the least of several, on one thread. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "run/inventory.h"
#include "store/export.h"
#include "store/store.h"

enum { ROWS = 1100, CHAINS = 100, CELLS = ROWS * CHAINS, BURN_IN = 100, REPEATS = 9 };

typedef struct {
    double draws[CELLS][2], log_density[CELLS];
    uint8_t accepted[CELLS];
} sample;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void walk(sample *s) {
    for (size_t i = 0; i < CELLS; i++) {
        s->accepted[i] = i < CHAINS || drand48() < 0.23;
        s->draws[i][0] = s->accepted[i] ? drand48() - 0.5 : s->draws[i - CHAINS][0];
        s->draws[i][1] = 4.3 - s->draws[i][0];
        s->log_density[i] = 10 * s->draws[i][0] * s->draws[i][1];
    }
}

static mh_status print_rows(const sample *s, const char *path, mh_error *error) {
    FILE *file = fopen(path, "w");
    if (!file)
        return MH_FAIL(error, "cannot write %s", path);
    for (size_t chain = 0; chain < CHAINS; chain++)
        for (size_t row = 0, i = chain; row < ROWS; row++, i += CHAINS)
            fprintf(file, "%zu,%zu,%d,%.17g,%.17g,%.17g\n", chain + 1, row + 1, row < BURN_IN,
                    s->log_density[i], s->draws[i][0], s->draws[i][1]);
    return fclose(file) == 0 ? MH_OK : MH_FAIL(error, "cannot write %s", path);
}

static mh_status compare(mh_arena *arena, const char *directory, mh_error *error) {
    sample *s = MH_NEW(arena, sample, 1);
    walk(s);
    mh_store *store;
    MH_TRY(mh_store_open(arena, directory, CHAINS, 2, 0, &store, error));
    MH_TRY(mh_store_append(store, ROWS, s->draws[0], s->log_density, s->accepted, error));
    const mh_record record = {.status = "complete",
                              .burn_in = BURN_IN,
                              .thin = 1,
                              .iterations = ROWS,
                              .chains = CHAINS,
                              .columns = 2,
                              .names = (const char *[]){"a", "b"}};
    double ours = INFINITY, theirs = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        double start = now();
        MH_TRY(mh_export_write(directory, &record,
                               (mh_export_request){MH_EXPORT_CSV, 1, NULL, NULL}, error));
        ours = fmin(ours, now() - start);
        MH_TRY(mh_inventory_remove(directory, MH_FILES_EXPORTS, error));
        start = now();
        MH_TRY(print_rows(s, mh_file_join(arena, directory, "chains.csv"), error));
        theirs = fmin(theirs, now() - start);
        MH_TRY(mh_inventory_remove(directory, MH_FILES_EXPORTS, error));
    }
    printf(
        "CSV export of 1100 x 100 x 2: %.1f ms; fprintf of the same rows: %.0f ms (%.1f times)\n",
        1e3 * ours, 1e3 * theirs, theirs / ours);
    static const char *const files[] = {"chains.npy", "log_density.npy", "acceptance.npy"};
    for (size_t i = 0; i < MH_COUNT(files); i++)
        MH_TRY(mh_file_remove(mh_file_join(arena, directory, files[i]), error));
    return MH_OK;
}

int main(void) {
    char directory[] = "/tmp/mhsample-bench-XXXXXX";
    if (!mkdtemp(directory)) {
        perror(directory);
        return MH_FAILED;
    }
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error;
    mh_status status = compare(arena, directory, &error);
    if (status != MH_OK)
        fprintf(stderr, "%s\n", error.text);
    mh_arena_free(arena);
    rmdir(directory);
    return (int)status;
}
