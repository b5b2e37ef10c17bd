/* Each file has a header of fixed size. Rows are written first and the header's count after them,
 * so a header never counts a row that is not there. */
#include "store/store.h"

#include <fcntl.h>
#include <string.h>

#include "base/file.h"
#include "base/size.h"
#include "base/threads.h"
#include "store/appender.h"
#include "store/npy.h"

const char *const mh_store_files[] = {"chains.npy", "log_density.npy", "acceptance.npy"};

static const struct {
    char kind;
    size_t item_size, rank;
} FORMS[MH_STORE_FILES] = {
    [MH_STORE_DRAWS] = {'f', sizeof(double), 3},
    [MH_STORE_LOG_DENSITY] = {'f', sizeof(double), 2},
    [MH_STORE_ACCEPTED] = {'u', 1, 2},
};

typedef struct {
    mh_file *file;
    mh_npy form;
    size_t row_size;
    mh_appender appender; /* unused in a reader */
} part;

struct mh_store {
    size_t rows; /* that the headers count */
    size_t chains, columns;
    part parts[MH_STORE_FILES];
};

static uint64_t offset_of(const part *p, size_t row) {
    return MH_NPY_HEADER + (uint64_t)row * p->row_size;
}

static void format_header(const part *p, size_t rows, char header[MH_NPY_HEADER]) {
    mh_npy form = p->form;
    form.shape[0] = rows;
    mh_npy_format(&form, header);
}

static mh_status write_header(const part *p, size_t rows, mh_error *error) {
    char header[MH_NPY_HEADER];
    format_header(p, rows, header);
    return mh_file_write_at(p->file, 0, header, sizeof header, error);
}

/* The rows that the header counts and the file holds whole. */
static mh_status count_rows(const part *p, size_t *rows, mh_error *error) {
    char header[MH_NPY_HEADER], expected[MH_NPY_HEADER];
    uint64_t size;
    MH_TRY(mh_file_size(p->file, &size, error));
    if (size < sizeof header)
        return MH_FAIL(error, "%s is damaged: it ends too early", p->file->path);
    MH_TRY(mh_file_read_at(p->file, 0, header, sizeof header, error));
    mh_npy found;
    const char *fault = mh_npy_parse(header, sizeof header, &found);
    if (fault)
        return MH_FAIL(error, "%s is damaged: %s", p->file->path, fault);
    format_header(p, found.shape[0], expected);
    if (memcmp(header, expected, sizeof header) != 0)
        return MH_FAIL(error, "%s is damaged: its type or shape is not that of this run",
                       p->file->path);
    /* Again, as a live run may have added the rows that the header counts. */
    MH_TRY(mh_file_size(p->file, &size, error));
    *rows =
        mh_size_least(found.shape[0], (size - mh_size_least(size, MH_NPY_HEADER)) / p->row_size);
    return MH_OK;
}

bool mh_store_has_header(size_t file, const char *bytes, size_t size, size_t chains,
                         size_t columns) {
    mh_npy found;
    if (size < MH_NPY_HEADER || mh_npy_parse(bytes, size, &found))
        return size < MH_NPY_HEADER && mh_npy_has_magic(bytes, size);
    size_t shape[] = {found.shape[0], chains ? chains : found.shape[1],
                      columns ? columns : found.shape[2]};
    mh_npy form = mh_npy_native(FORMS[file].kind, FORMS[file].item_size, FORMS[file].rank, shape);
    char expected[MH_NPY_HEADER];
    mh_npy_format(&form, expected);
    return memcmp(bytes, expected, sizeof expected) == 0;
}

static mh_status open_parts(mh_arena *arena, const char *directory, size_t chains, size_t columns,
                            int flags, mh_store **opened, mh_error *error) {
    if (chains == 0 || columns == 0 || columns > SIZE_MAX / 64 / chains)
        return MH_FAIL(error, "%s cannot hold %zu chains of %zu columns", directory, chains,
                       columns);
    mh_store *store = *opened = MH_NEW(arena, mh_store, 1);
    *store = (mh_store){.chains = chains, .columns = columns};
    for (size_t i = 0; i < MH_STORE_FILES; i++) {
        part *p = &store->parts[i];
        p->form = mh_npy_native(FORMS[i].kind, FORMS[i].item_size, FORMS[i].rank,
                                (size_t[]){0, chains, columns});
        p->row_size = FORMS[i].item_size * chains * (i == MH_STORE_DRAWS ? columns : 1);
        MH_TRY(mh_file_open(arena, mh_file_join(arena, directory, mh_store_files[i]), flags,
                            &p->file, error));
    }
    return MH_OK;
}

static mh_status cut(const part *p, size_t rows, mh_error *error) {
    MH_TRY(write_header(p, rows, error));
    uint64_t size, wanted = offset_of(p, rows);
    MH_TRY(mh_file_size(p->file, &size, error));
    return size > wanted ? mh_file_cut(p->file, wanted, error) : MH_OK;
}

mh_status mh_store_open(mh_arena *arena, const char *directory, size_t chains, size_t columns,
                        size_t rows, mh_store **store, mh_error *error) {
    MH_TRY(open_parts(arena, directory, chains, columns, rows ? O_RDWR : O_RDWR | O_CREAT, store,
                      error));
    part *parts = (*store)->parts;
    for (size_t i = 0; i < MH_STORE_FILES && rows > 0; i++) {
        size_t held;
        MH_TRY(count_rows(&parts[i], &held, error));
        if (held < rows)
            return MH_FAIL(error, "%s holds %zu whole rows; %zu were written to it",
                           parts[i].file->path, held, rows);
    }
    for (size_t i = 0; i < MH_STORE_FILES; i++) {
        MH_TRY(cut(&parts[i], rows, error));
        parts[i].appender = mh_appender_new(arena, parts[i].file, offset_of(&parts[i], rows));
    }
    (*store)->rows = rows;
    return MH_OK;
}

typedef struct {
    part *parts;
    size_t rows;
    const void *const *data;
    bool more_follows;
    mh_status statuses[MH_STORE_FILES];
    mh_error *errors;
} appending;

static void append_part(void *self, size_t i) {
    appending *a = self;
    part *p = &a->parts[i];
    a->statuses[i] = mh_appender_add(&p->appender, a->data[i], a->rows * p->row_size,
                                     a->more_follows, &a->errors[i]);
}

/* A file takes one write at a time, so threads that wait for the store each take a file. */
static mh_status append(mh_store *store, size_t rows, const void *const data[MH_STORE_FILES],
                        bool more_follows, mh_error *error) {
    mh_error errors[MH_STORE_FILES];
    appending a = {store->parts, rows, data, more_follows, {MH_OK}, errors};
    mh_threads_share(MH_STORE_FILES, append_part, &a);
    size_t whole = SIZE_MAX;
    for (size_t i = 0; i < MH_STORE_FILES; i++) {
        const part *p = &store->parts[i];
        if (a.statuses[i] != MH_OK) {
            *error = errors[i];
            return a.statuses[i];
        }
        whole = mh_size_least(whole, (p->appender.written - MH_NPY_HEADER) / p->row_size);
    }
    for (size_t i = 0; i < MH_STORE_FILES && whole > store->rows; i++)
        MH_TRY(write_header(&store->parts[i], whole, error));
    store->rows = whole;
    return MH_OK;
}

mh_status mh_store_append(mh_store *store, size_t rows, const double *draws,
                          const double *log_density, const uint8_t *accepted, mh_error *error) {
    return append(store, rows, (const void *[]){draws, log_density, accepted}, false, error);
}

mh_status mh_store_queue(mh_store *store, size_t rows, const double *draws,
                         const double *log_density, const uint8_t *accepted, mh_error *error) {
    return append(store, rows, (const void *[]){draws, log_density, accepted}, true, error);
}

void mh_store_reserve(mh_store *store, size_t rows) {
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        mh_appender_reserve(&store->parts[i].appender, offset_of(&store->parts[i], rows));
}

mh_status mh_store_sync(mh_store *store, mh_error *error) {
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        MH_TRY(mh_file_sync(store->parts[i].file, error));
    return MH_OK;
}

mh_status mh_store_open_reader(mh_arena *arena, const char *directory, size_t chains,
                               size_t columns, mh_store_reader **reader, size_t *rows,
                               mh_error *error) {
    MH_TRY(open_parts(arena, directory, chains, columns, O_RDONLY, reader, error));
    *rows = SIZE_MAX;
    for (size_t i = 0; i < MH_STORE_FILES; i++) {
        size_t held;
        MH_TRY(count_rows(&(*reader)->parts[i], &held, error));
        *rows = mh_size_least(*rows, held);
    }
    return MH_OK;
}

static mh_status read_rows(const part *p, size_t first_row, size_t rows, void *out,
                           mh_error *error) {
    return mh_file_read_at(p->file, offset_of(p, first_row), out, rows * p->row_size, error);
}

mh_status mh_store_read(const mh_store_reader *reader, size_t first_row, size_t rows, double *draws,
                        double *log_density, uint8_t *accepted, mh_error *error) {
    void *data[MH_STORE_FILES] = {draws, log_density, accepted};
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        if (data[i])
            MH_TRY(read_rows(&reader->parts[i], first_row, rows, data[i], error));
    return MH_OK;
}

/* Rows are turned into series a band at a time: the band's cache lines stay in the first cache
 * until all their numbers are taken, and each series is written in whole lines. */
enum { BAND = 32, PIECE_SIZE = 64 << 10, LARGEST_PIECE = 8 << 20 };
enum { LINE = 8, TWO_LINES = 16, WORTH_SKIPPING = 1000 }; /* numbers */
enum { AHEAD = 6 }; /* columns; the series lie too far apart for the processor to foresee */

static void transpose(const double *in, size_t rows, size_t chains, size_t width,
                      const mh_store_block *block, double *out) {
    size_t row_step = chains * width;
    for (size_t top = 0; top < rows; top += BAND) {
        size_t height = mh_size_least(BAND, rows - top);
        for (size_t chain = 0; chain < chains; chain++)
            for (size_t column = 0; column < block->columns; column++) {
                const double *from =
                    in + top * row_step + chain * width + block->first_column + column;
                double *to = out + column * block->column_step + chain * block->chain_step + top;
                for (size_t row = 0; column + AHEAD < block->columns && row < height; row += LINE)
                    __builtin_prefetch(to + AHEAD * block->column_step + row, 1);
                for (size_t row = column % LINE;
                     column + TWO_LINES < block->columns && row < height; row += LINE)
                    __builtin_prefetch(from + row * row_step + TWO_LINES);
#pragma GCC unroll 4
                for (size_t row = 0; row < height; row++)
                    to[row] = from[row * row_step];
            }
    }
}

/* For a small part of wide rows: only that part of each chain's row is read. */
static mh_status read_wide_as_series(const part *p, size_t chains, mh_store_block block,
                                     double *out, mh_error *error) {
    size_t step = block.columns | LINE; /* no power of two, at which rows would share cache sets */
    mh_store_block band = {.columns = block.columns, .column_step = block.column_step};
    mh_arena *arena = mh_arena_new(NULL);
    double *buffer = MH_NEW(arena, double, BAND *step);
    mh_status status = MH_OK;
    for (size_t chain = 0; chain < chains; chain++)
        for (size_t top = 0; top < block.rows && status == MH_OK; top += BAND) {
            size_t height = mh_size_least(BAND, block.rows - top);
            size_t skipped = chain * (p->row_size / chains) + block.first_column * sizeof(double);
            for (size_t row = 0; row < height && status == MH_OK; row++)
                status =
                    mh_file_read_at(p->file, offset_of(p, block.first_row + top + row) + skipped,
                                    buffer + row * step, block.columns * sizeof(double), error);
            transpose(buffer, height, 1, step, &band, out + chain * block.chain_step + top);
        }
    mh_arena_free(arena);
    return status;
}

static mh_status read_part_as_series(const part *p, size_t chains, mh_store_block block,
                                     double *out, mh_error *error) {
    if (block.rows == 0 || block.columns == 0)
        return MH_OK;
    size_t width = p->row_size / sizeof(double) / chains;
    if (width - block.columns >= WORTH_SKIPPING)
        return read_wide_as_series(p, chains, block, out, error);
    size_t piece = (PIECE_SIZE / p->row_size / BAND + 1) * BAND;
    piece = mh_size_least(mh_size_least(piece, LARGEST_PIECE / p->row_size + 1), block.rows);
    mh_arena *arena = mh_arena_new(NULL);
    double *buffer = mh_arena_array(arena, piece, p->row_size);
    mh_status status = MH_OK;
    for (size_t done = 0; done < block.rows && status == MH_OK; done += piece) {
        size_t rows = mh_size_least(piece, block.rows - done);
        status = read_rows(p, block.first_row + done, rows, buffer, error);
        transpose(buffer, rows, chains, width, &block, out + done);
    }
    mh_arena_free(arena);
    return status;
}

mh_status mh_store_read_leading(const mh_store_reader *reader, size_t row, size_t columns,
                                double *draws, mh_error *error) {
    const part *p = &reader->parts[MH_STORE_DRAWS];
    size_t width = reader->columns;
    if (width - columns < WORTH_SKIPPING)
        return read_rows(p, row, 1, draws, error);
    for (size_t at = 0; at < reader->chains * width; at += width)
        MH_TRY(mh_file_read_at(p->file, offset_of(p, row) + at * sizeof *draws, draws + at,
                               columns * sizeof *draws, error));
    return MH_OK;
}

mh_status mh_store_read_series(const mh_store_reader *reader, mh_store_block block, double *out,
                               mh_error *error) {
    if (block.first_column + block.columns > reader->columns) {
        mh_store_block last = block;
        last.first_column = 0;
        last.columns = 1;
        block.columns--;
        MH_TRY(read_part_as_series(&reader->parts[MH_STORE_LOG_DENSITY], reader->chains, last,
                                   out + block.columns * block.column_step, error));
    }
    return read_part_as_series(&reader->parts[MH_STORE_DRAWS], reader->chains, block, out, error);
}
