/* The store: chains.npy, acceptance.npy and log_density.npy. Between appends the
 * files are valid for numpy.load. Every failure is MH_FAILED, with the path and the cause. */
#ifndef MH_STORE_STORE_H
#define MH_STORE_STORE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

enum { MH_STORE_DRAWS, MH_STORE_LOG_DENSITY, MH_STORE_ACCEPTED, MH_STORE_FILES };
extern const char *const mh_store_files[MH_STORE_FILES];

/* Whether the bytes begin as mh_store_files[file] does for that shape. A count of 0 fits any. */
bool mh_store_has_header(size_t file, const char *bytes, size_t size, size_t chains,
                         size_t columns);

typedef struct mh_store mh_store;

/* Keeps the first `rows` rows and cuts off the rest; 0 starts afresh. Files that are shorter or of
 * another shape fail, untouched. They close with the arena. */
MH_CHECKED mh_status mh_store_open(mh_arena *arena, const char *directory, size_t chains,
                                   size_t columns, size_t rows, mh_store **store, mh_error *error);

MH_CHECKED mh_status mh_store_append(mh_store *store, size_t rows, const double *draws,
                                     const double *log_density, const uint8_t *accepted,
                                     mh_error *error);

/* The same, but the last rows may wait in memory, uncounted, for the next call. An append, even of
 * no rows, writes them all. */
MH_CHECKED mh_status mh_store_queue(mh_store *store, size_t rows, const double *draws,
                                    const double *log_density, const uint8_t *accepted,
                                    mh_error *error);

/* A hint that the store is sure to grow to `rows` rows. It changes no file's length or bytes, and a
 * lack of room is left for the appends to report. */
void mh_store_reserve(mh_store *store, size_t rows);

/* Makes what was appended durable. */
MH_CHECKED mh_status mh_store_sync(mh_store *store, mh_error *error);

/* Reads whole rows of a store of that shape, as they were appended. *rows becomes the number that
 * all three files hold. Safe on several threads. A NULL array is not read. */
typedef struct mh_store mh_store_reader;
MH_CHECKED mh_status mh_store_open_reader(mh_arena *arena, const char *directory, size_t chains,
                                          size_t columns, mh_store_reader **reader, size_t *rows,
                                          mh_error *error);
MH_CHECKED mh_status mh_store_read(const mh_store_reader *reader, size_t first_row, size_t rows,
                                   double *draws, double *log_density, uint8_t *accepted,
                                   mh_error *error);

/* One row of the draws, of which only each chain's first `columns` are sure to be filled in. */
MH_CHECKED mh_status mh_store_read_leading(const mh_store_reader *reader, size_t row,
                                           size_t columns, double *draws, mh_error *error);

/* A block of the store to be read as series: out[column * column_step + chain * chain_step + row],
 * counted from the block's corner. The column after the last one is the log density. */
typedef struct {
    size_t first_row, rows;
    size_t first_column, columns;
    size_t column_step, chain_step;
} mh_store_block;

MH_CHECKED mh_status mh_store_read_series(const mh_store_reader *reader, mh_store_block block,
                                          double *out, mh_error *error);

#endif
