#include "store/export/tiles.h"

#include <fcntl.h>
#include <unistd.h>

/* In numbers. A chain's part of a tile stays in the cache together with its text. */
enum { MOST_IN_PART = 1 << 14 };

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

size_t mh_tiles_rows(const mh_tiles *tiles, size_t tile) {
    return least(tiles->height, tiles->rows - tile * tiles->height);
}

static size_t start_of(const mh_tiles *tiles, size_t tile) {
    return tile * tiles->height * tiles->chains * tiles->columns;
}

/* Beside the export, where there must be room for more than this; /tmp is often small. */
static mh_status open_overflow(mh_arena *arena, const char *directory, mh_file **file,
                               mh_error *error) {
    const char *path = mh_arena_format(arena, "%s/.export-%ld", directory, (long)getpid());
    MH_TRY(mh_file_open(arena, path, O_RDWR | O_CREAT | O_TRUNC, file, error));
    return mh_file_remove(path, error);
}

mh_status mh_tiles_load(mh_arena *arena, const mh_store_reader *reader, const char *directory,
                        mh_tiles *tiles, mh_error *error) {
    size_t width = tiles->chains * tiles->columns;
    size_t height = least(MOST_IN_PART / tiles->columns, tiles->most_in_memory / width);
    tiles->height = height = least(height, tiles->rows - 1) + 1;
    tiles->count = (tiles->rows + height - 1) / height;
    if (tiles->count > 1 && tiles->rows > tiles->most_in_memory / width)
        MH_TRY(open_overflow(arena, directory, &tiles->overflow, error));
    tiles->values = MH_NEW(arena, double, (tiles->overflow ? height : tiles->rows) * width);

    for (size_t tile = 0; tile < tiles->count; tile++) {
        size_t rows = mh_tiles_rows(tiles, tile), start = start_of(tiles, tile);
        mh_store_block block = {.first_row = tiles->first_row + tile * height,
                                .rows = rows,
                                .columns = tiles->columns,
                                .column_step = rows,
                                .chain_step = tiles->columns * rows};
        double *values = tiles->values + (tiles->overflow ? 0 : start);
        MH_TRY(mh_store_read_series(reader, block, values, error));
        if (tiles->overflow)
            MH_TRY(mh_file_write_at(tiles->overflow, start * sizeof *values, values,
                                    rows * width * sizeof *values, error));
    }
    return MH_OK;
}

mh_status mh_tiles_get(const mh_tiles *tiles, mh_tile_part part, double *room,
                       const double **values, mh_error *error) {
    size_t rows = mh_tiles_rows(tiles, part.tile);
    size_t start =
        start_of(tiles, part.tile) + (part.chain * tiles->columns + part.first_column) * rows;
    *values = tiles->overflow ? room : tiles->values + start;
    if (!tiles->overflow)
        return MH_OK;
    return mh_file_read_at(tiles->overflow, start * sizeof *room, room,
                           part.columns * rows * sizeof *room, error);
}
