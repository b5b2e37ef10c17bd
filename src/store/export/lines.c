/* Most values of a Metropolis chain repeat the one before, so each column keeps its last text and
 * formats only what changed. Counters are added to as text. Copies have a fixed size, which makes
 * each of them two moves; the next one overwrites the excess. */
#include "store/export/lines.h"

#include <stdatomic.h>
#include <string.h>

#include "base/number.h"
#include "base/size.h"
#include "base/threads.h"

enum {
    COPY = 32,                /* holds any number and its separator */
    LEAST_WRITE = 128 << 10,  /* bytes of text that are worth a system call */
    LEAST_A_THREAD = 1 << 17, /* values that are worth a thread */
    LABELS = 3
};

/* A number's text and the separator after it. */
typedef struct {
    uint64_t bits;
    size_t length;
    char text[MH_NUMBER_ROOM];
} field;

typedef struct {
    field *fields;
    double *values;
    char *text;
    mh_error error;
} workspace;

/* A piece is the lines of one tile for one chain, and for one column if they are stacked. */
typedef struct {
    const mh_export *export;
    const mh_lines *lines;
    size_t pieces, batch; /* a batch of pieces is written at once */
} plan;

static void set_count(field *f, uint64_t count, char separator) {
    f->length = mh_number_format_count(f->text, count) + 1;
    f->text[f->length - 1] = separator;
}

static void advance(field *f, uint64_t count, uint64_t step, char separator) {
    char *last = &f->text[f->length - 2];
    if (step <= (uint64_t)('9' - *last))
        *last = (char)(*last + (char)step);
    else
        set_count(f, count, separator);
}

static char *put(char *out, const field *f) {
    memcpy(out, f->text, COPY);
    return out + f->length;
}

static char *put_value(char *out, field *f, double value, bool first, char separator) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    if (bits != f->bits || first) {
        f->bits = bits;
        f->length = mh_number_format(f->text, value) + 1;
        f->text[f->length - 1] = separator;
    }
    return put(out, f);
}

static char *format_part(const plan *p, mh_tile_part part, const double *values, field *fields,
                         char *out) {
    const mh_lines lines = *p->lines;
    const mh_tiles *tiles = &p->export->tiles;
    const uint64_t thin = p->export->record->thin, burn_in = p->export->record->burn_in;
    const size_t rows = mh_tiles_rows(tiles, part.tile), width = lines.stacked ? 1 : lines.count;
    const size_t *columns = lines.stacked ? (const size_t[]){0} : lines.columns;
    uint64_t iteration =
        mh_record_iteration(p->export->record, tiles->first_row + part.tile * tiles->height);
    field chain = {0}, counter = {0};
    if (lines.chain_label || lines.as_weighted)
        set_count(&chain, lines.as_weighted ? 1 : part.chain + 1, lines.separator);
    set_count(&counter, iteration, lines.separator);

    for (size_t row = 0; row < rows; row++) {
        out = put(out, &chain);
        if (lines.iteration_label)
            out = put(out, &counter);
        if (lines.burn_in_label) {
            *out++ = iteration <= burn_in ? '1' : '0';
            *out++ = lines.separator;
        }
        iteration += thin;
        advance(&counter, iteration, thin, lines.separator);
        if (lines.as_weighted)
            out = put_value(out, fields, -values[*columns * rows + row], row == 0, lines.separator);
        for (size_t i = lines.as_weighted; i < width; i++)
            out = put_value(out, &fields[i], values[columns[i] * rows + row], row == 0,
                            lines.separator);
        out[-1] = '\n';
    }
    return out;
}

static mh_tile_part part_of(const plan *p, size_t piece) {
    const mh_tiles *tiles = &p->export->tiles;
    const mh_lines *lines = p->lines;
    size_t tile = piece % tiles->count, series = piece / tiles->count;
    if (!lines->stacked)
        return (mh_tile_part){tile, lines->first_chain + series, 0, tiles->columns};
    return (mh_tile_part){tile, lines->first_chain + series / lines->count,
                          lines->columns[series % lines->count], 1};
}

static mh_status format_batch(const plan *p, size_t first, workspace *w, size_t *size) {
    MH_TRY(mh_interrupt_check(p->export->interrupt, &w->error));
    char *out = w->text;
    for (size_t piece = first; piece < first + p->batch && piece < p->pieces; piece++) {
        mh_tile_part part = part_of(p, piece);
        MH_TRY(mh_tiles_read(&p->export->tiles, part, w->values, &w->error));
        out = format_part(p, part, w->values, w->fields, out);
    }
    *size = (size_t)(out - w->text);
    return MH_OK;
}

typedef struct {
    const plan *plan;
    workspace *spaces; /* one a thread */
    mh_draft *draft;
    atomic_size_t turn; /* the batch that is written next */
    _Atomic mh_status status;
    mh_error *error;
} writing;

/* Batches are formatted side by side, and written in order. */
static void write_batch(void *self, size_t batch) {
    writing *job = self;
    workspace *w = &job->spaces[mh_threads_number()];
    size_t size = 0;
    mh_status formatted =
        job->status == MH_OK ? format_batch(job->plan, batch * job->plan->batch, w, &size) : MH_OK;
    for (unsigned mark = mh_threads_mark(); job->turn != batch; mark = mh_threads_mark())
        mh_threads_wait(mark);
    if (job->status == MH_OK) {
        if (formatted != MH_OK)
            *job->error = w->error;
        job->status =
            formatted == MH_OK ? mh_draft_write(job->draft, w->text, size, job->error) : formatted;
    }
    job->turn++;
    mh_threads_notify();
}

static mh_status write_lines(mh_arena *arena, const mh_export *export, const mh_lines *lines,
                             mh_draft *draft, mh_error *error) {
    const mh_tiles *tiles = &export->tiles;
    if (tiles->rows == 0)
        return MH_OK;
    size_t width = lines->stacked ? 1 : lines->count;
    size_t piece_size = tiles->height * (LABELS + width) * COPY;
    plan p = {.export = export,
              .lines = lines,
              .pieces = lines->chains * (lines->count / width) * tiles->count,
              .batch = 3 * (size_t)LEAST_WRITE / piece_size + 1};

    size_t threads = lines->chains * lines->count * tiles->rows / LEAST_A_THREAD;
    threads = mh_size_most(mh_size_least(threads, export->threads), 1);
    workspace *spaces = MH_NEW(arena, workspace, threads);
    for (size_t i = 0; i < threads; i++) {
        spaces[i].fields = MH_NEW(arena, field, width);
        spaces[i].values = MH_NEW(arena, double, tiles->height * tiles->columns);
        spaces[i].text = mh_arena_array(arena, p.batch, piece_size);
    }
    writing job = {.plan = &p, .spaces = spaces, .draft = draft, .error = error};
    mh_threads_run(mh_threads_new(arena, threads), threads, mh_size_pieces(p.pieces, p.batch),
                   write_batch, &job);
    return job.status;
}

static mh_status write_file(mh_arena *arena, const mh_export *export, const char *name,
                            const char *head, const mh_lines *lines, const char *foot,
                            mh_error *error) {
    mh_draft *draft;
    MH_TRY(mh_watch_begin_draft(arena, export->watch, mh_file_join(arena, export->directory, name),
                                &draft, error));
    MH_TRY(mh_draft_write(draft, head, strlen(head), error));
    MH_TRY(write_lines(arena, export, lines, draft, error));
    MH_TRY(mh_draft_write(draft, foot, strlen(foot), error));
    return mh_draft_commit(draft, false, error);
}

mh_status mh_lines_write(const mh_export *export, const char *name, const char *head,
                         const mh_lines *lines, const char *foot, mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = write_file(arena, export, name, head, lines, foot, error);
    mh_arena_free(arena);
    return status;
}
