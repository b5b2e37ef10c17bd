/* chains.csv and acceptance.csv, with what is stored of burn-in. */
#include <string.h>

#include "base/number.h"
#include "base/size.h"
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
