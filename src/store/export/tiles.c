#include "store/export/tiles.h"

#include "base/size.h"

/* A tile should stay in the cache, yet be tall enough that its parts are worth a system call, and
 * a chain's part of it should stay in the cache together with its text. Sizes are in numbers. */
enum { USUAL_TILE = 1 << 15, LARGEST_TILE = 1 << 22, LARGEST_PART = 1 << 14, USUAL_HEIGHT = 128 };

size_t mh_tiles_rows(const mh_tiles *tiles, size_t tile) {
    return mh_size_least(tiles->height, tiles->rows - tile * tiles->height);
}

static uint64_t offset_of(const mh_tiles *tiles, size_t tile, size_t index) {
    return (tile * tiles->height * tiles->chains * tiles->columns + index) * sizeof(double);
}

mh_status mh_tiles_load(mh_arena *arena, const mh_store_reader *reader, const char *directory,
                        const mh_interrupt *interrupt, mh_tiles *tiles, mh_error *error) {
    size_t width = tiles->chains * tiles->columns;
    size_t height = mh_size_most(USUAL_TILE / width, USUAL_HEIGHT);
    height = mh_size_least(height,
                           mh_size_least(LARGEST_PART / tiles->columns, LARGEST_TILE / width) + 1);
    tiles->height = height;
    tiles->count = mh_size_pieces(tiles->rows, height);
    /* Beside the export, where there must be room for more than this; /tmp is often small. */
    MH_TRY(mh_file_open_nameless(arena, mh_file_join(arena, directory, ".export"), &tiles->file,
                                 error));
    double *values = MH_NEW(arena, double, mh_size_least(height, tiles->rows) * width);
    for (size_t tile = 0; tile < tiles->count; tile++) {
        MH_TRY(mh_interrupt_check(interrupt, error));
        size_t rows = mh_tiles_rows(tiles, tile);
        mh_store_block block = {.first_row = tiles->first_row + tile * height,
                                .rows = rows,
                                .columns = tiles->columns,
                                .column_step = rows,
                                .chain_step = tiles->columns * rows};
        MH_TRY(mh_store_read_series(reader, block, values, error));
        MH_TRY(mh_file_write_at(tiles->file, offset_of(tiles, tile, 0), values,
                                rows * width * sizeof *values, error));
    }
    return MH_OK;
}

mh_status mh_tiles_read(const mh_tiles *tiles, mh_tile_part part, double *values, mh_error *error) {
    size_t rows = mh_tiles_rows(tiles, part.tile);
    size_t first = (part.chain * tiles->columns + part.first_column) * rows;
    return mh_file_read_at(tiles->file, offset_of(tiles, part.tile, first), values,
                           part.columns * rows * sizeof *values, error);
}
