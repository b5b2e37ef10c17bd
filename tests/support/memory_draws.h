/* Draws that lie in memory. Inline, as a benchmark links none of this folder. */
#ifndef MH_TESTS_MEMORY_DRAWS_H
#define MH_TESTS_MEMORY_DRAWS_H

#include <string.h>

#include "store/draws.h"

static inline mh_status read_memory(const mh_draws *draws, size_t first_row, size_t rows,
                                    size_t first_column, size_t columns, double *out,
                                    mh_error *error) {
    (void)error;
    const double *values = draws->self;
    for (size_t i = 0; i < columns * draws->chains && rows > 0; i++)
        memcpy(out + i * rows,
               values + (first_column * draws->chains + i) * draws->rows + first_row,
               rows * sizeof *out);
    return MH_OK;
}

/* values[(column * chains + chain) * rows + row]. Nothing is copied. */
static inline mh_draws draws_of_memory(const double *values, size_t rows, size_t chains,
                                       size_t columns, const char **names) {
    return (mh_draws){.rows = rows,
                      .chains = chains,
                      .columns = columns,
                      .sampled = columns,
                      .names = names,
                      .thin = 1,
                      .read = read_memory,
                      .self = values};
}

#endif
