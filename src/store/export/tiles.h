/* The store is in row order and an export in chain order. Tiles turn one into the other in a
 * single pass and bounded memory. A tile is a run of rows, laid out by chain, column and row, with
 * the log density as the last column. They wait in a nameless file, even if they are few: the
 * kernel copies into its cache faster than a process faults in fresh pages. */
#ifndef MH_STORE_EXPORT_TILES_H
#define MH_STORE_EXPORT_TILES_H

#include "base/file.h"
#include "base/interrupt.h"
#include "store/store.h"

typedef struct {
    size_t first_row, rows; /* of the store */
    size_t chains, columns; /* the log density included */

    size_t count, height; /* every tile but the last has `height` rows */
    mh_file *file;
} mh_tiles;

/* The caller sets the first four members. */
MH_CHECKED mh_status mh_tiles_load(mh_arena *arena, const mh_store_reader *reader,
                                   const char *directory, const mh_interrupt *interrupt,
                                   mh_tiles *tiles, mh_error *error);

size_t mh_tiles_rows(const mh_tiles *tiles, size_t tile);

typedef struct {
    size_t tile, chain, first_column, columns;
} mh_tile_part;

/* Fills `values` with that part, one column after another. Safe on several threads. */
MH_CHECKED mh_status mh_tiles_read(const mh_tiles *tiles, mh_tile_part part, double *values,
                                   mh_error *error);

#endif
