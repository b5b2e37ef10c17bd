/* chains.csv and acceptance.csv, with what is stored of burn-in. */
#include <string.h>

#include "base/number.h"
#include "base/size.h"
#include "store/export.h"
#include "store/export/lines.h"

/* Quoted as RFC 4180 has it. An apostrophe keeps a spreadsheet from taking it for a formula. */
static void add_name(mh_text *text, const char *name) {
    const char *quote = strpbrk(name, ",;\"# \t\r\n") ? "\"" : "";
    mh_text_format(text, ",%s%s", quote, strspn(name, "=+-@\t\r") ? "'" : "");
    for (; *name; name++)
        mh_text_add_bytes(text, *name == '"' ? "\"\"" : name, *name == '"' ? 2 : 1);
    mh_text_add(text, quote);
}

static mh_status write_chains(mh_arena *arena, const mh_export *export, mh_error *error) {
    const mh_record *record = export->record;
    mh_text head = mh_text_new(arena);
    size_t *columns = MH_NEW(arena, size_t, record->columns + 1);
    mh_text_add(&head, ".chain,.iteration,burn_in__,lp__");
    columns[0] = record->columns;
    for (size_t i = 0; i < record->columns; i++) {
        add_name(&head, record->names[i]);
        columns[i + 1] = i;
    }
    mh_text_add(&head, "\n");
    mh_lines lines = {.chains = record->chains,
                      .chain_label = true,
                      .iteration_label = true,
                      .burn_in_label = true,
                      .separator = ',',
                      .count = record->columns + 1,
                      .columns = columns};
    return mh_lines_write(export, "chains.csv", head.data, &lines, "", error);
}

static char *put_flags(char *restrict out, const uint8_t *restrict accepted, size_t chains) {
    for (size_t chain = 0; chain < chains; chain++) {
        out[2 * chain] = ',';
        out[2 * chain + 1] = accepted[chain] ? '1' : '0';
    }
    out[2 * chains] = '\n';
    return out + 2 * chains + 1;
}

static mh_status write_acceptance(mh_arena *arena, const mh_export *export, mh_error *error) {
    enum { PIECE_SIZE = 64 << 10 };
    size_t chains = export->record->chains, rows = export->tiles.rows;
    mh_text head = mh_text_new(arena);
    mh_text_add(&head, ".iteration");
    for (size_t chain = 1; chain <= chains; chain++)
        mh_text_format(&head, ",chain%zu", chain);
    mh_text_add(&head, "\n");
    mh_draft *draft;
    MH_TRY(mh_watch_begin_draft(arena, export->watch,
                                mh_file_join(arena, export->directory, "acceptance.csv"), &draft,
                                error));
    MH_TRY(mh_draft_write(draft, head.data, head.length, error));

    size_t line_size = MH_NUMBER_ROOM + 2 * chains, piece = PIECE_SIZE / line_size + 1;
    uint8_t *accepted = MH_NEW(arena, uint8_t, piece * chains);
    char *text = mh_arena_array(arena, piece, line_size);
    for (size_t first = 0; first < rows; first += piece) {
        size_t count = mh_size_least(rows - first, piece);
        MH_TRY(mh_interrupt_check(export->interrupt, error));
        MH_TRY(mh_store_read(export->reader, first, count, NULL, NULL, accepted, error));
        char *out = text;
        for (size_t row = 0; row < count; row++) {
            out += mh_number_format_count(out, mh_record_iteration(export->record, first + row));
            out = put_flags(out, accepted + row * chains, chains);
        }
        MH_TRY(mh_draft_write(draft, text, (size_t)(out - text), error));
    }
    return mh_draft_commit(draft, false, error);
}

mh_status mh_export_csv(mh_arena *arena, const mh_export *export, mh_error *error) {
    MH_TRY(write_chains(arena, export, error));
    return write_acceptance(arena, export, error);
}

/* A row's text in both files, in which the labels are taken at their longest. */
static double row_text(const mh_record *record, const double *values) {
    char digits[MH_NUMBER_ROOM];
    size_t iteration = mh_number_format_count(digits, record->iterations) + 1;
    size_t labels = mh_number_format_count(digits, record->chains) + iteration + strlen(",0,,1");
    size_t size = record->chains * labels + iteration;
    for (size_t i = 0; i < record->chains * (record->columns + 1); i++)
        size += mh_number_format(digits, values[i]) + 1;
    return (double)size;
}

double mh_export_csv_size(const char *directory, const mh_record *record, double limit) {
    enum { SAMPLED_VALUES = 100000, LABELS = 3 };
    size_t rows = mh_record_rows(record, record->iterations), held = 0;
    size_t draws = record->chains * record->columns, width = draws + record->chains;
    if ((double)rows * (double)(width + LABELS * record->chains) * MH_NUMBER_ROOM < limit)
        return 0;
    mh_arena *arena = mh_arena_new(NULL);
    double *values = MH_NEW(arena, double, width), size = 0;
    mh_store_reader *reader;
    mh_error ignored;
    mh_status status = mh_store_open_reader(arena, directory, record->chains, record->columns,
                                            &reader, &held, &ignored);
    size_t sampled = mh_size_least(SAMPLED_VALUES / width + 1, held);
    for (size_t i = 0; i < sampled && status == MH_OK; i++) {
        status = mh_store_read(reader, held - 1 - i * (held / sampled), 1, values, values + draws,
                               NULL, &ignored);
        size += row_text(record, values) * (double)rows / (double)sampled;
    }
    mh_arena_free(arena);
    return status == MH_OK ? size : 0;
}
