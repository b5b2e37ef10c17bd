#include "input/table.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "input/source.h"
#include "input/table/layout.h"
#include "input/table/numbers.h"

enum { MOST_LEFT_OFF = 8 }; /* cells of notes that a row may lack at its end */

typedef struct {
    mh_arena *arena;
    mh_table *table;
    mh_error *error;
    const char *text;
    char separator;
    mh_offsets *cells, *spare;
    size_t header_cells; /* the empty ones at its end included */
    size_t skipped;      /* 1 if each row starts with its name */
    size_t shortest;     /* the fewest cells that a row has had, and the first such row */
    size_t shortest_row;
    const char *doubtful_comment;
} reader;

static mh_place place_of(const reader *in, const char *at) {
    return mh_source_place(in->table->source, (size_t)(at - in->text));
}

/* Returns the start of the next line. */
static size_t keep_comment(reader *in, size_t offset) {
    size_t length = strcspn(in->text + offset, "\n");
    if (length > 0)
        MH_APPEND(in->arena, in->table->comments, in->table->comment_count,
                  mh_arena_text(in->arena, in->text + offset, length));
    return offset + length + 1;
}

/* Cuts a record that is not to be kept, and returns how many cells it fills. */
static size_t cut_aside(const reader *in, size_t *offset) {
    in->spare->count = 0;
    *offset = mh_cells_split(in->text, *offset, in->separator, in->spare);
    return mh_cells_filled(in->text, in->spare->starts, in->spare->count - 1);
}

static const char **read_names(mh_arena *arena, const char *text, const uint32_t *starts,
                               size_t count) {
    const char **names = MH_NEW(arena, const char *, count);
    for (size_t i = 0; i < count; i++)
        names[i] = mh_cell_text(arena, mh_cell_at(text, starts + i));
    return names;
}

/* Whether the cell can name the row after that numbered `last`, NaN at first. A stray separator can
 * make a label or the start of a number look like a row name, so near one the test is stricter. */
static bool is_row_name(const reader *in, mh_cell name, double *last) {
    double number, before = *last;
    if (name.quoted)
        return true;
    if (!mh_number_parse(name.text, name.length, '.', &number))
        return in->separator != ',';
    *last = number;
    bool is_first = isnan(before);
    if (in->separator == ',' || in->table->columns == 1)
        return is_first ? number == 1 || (number == 0 && in->separator != ',')
                        : number == before + 1;
    return (is_first || number > before) && !memchr(name.text, '.', name.length);
}

/* R's write.table gives its row names no place in the header, so every row is one cell longer. */
static bool has_row_names(const reader *in, size_t offset) {
    size_t rows = 0, longer = 0;
    double last = NAN;
    while (offset < in->table->source->length) {
        if (mh_cells_is_comment(in->text + offset)) {
            offset += strcspn(in->text + offset, "\n") + 1;
            continue;
        }
        size_t filled = cut_aside(in, &offset);
        if (filled == 0)
            continue;
        if (in->spare->count - 1 <= in->header_cells ||
            !is_row_name(in, mh_cell_at(in->text, in->spare->starts), &last))
            return false;
        longer += filled > in->table->columns && filled <= in->header_cells + 1;
        rows++;
    }
    return 2 * longer > rows;
}

/* Passes a line of dashes under the header, as in an aligned table. */
static size_t skip_underline(const reader *in, size_t offset) {
    const char *line = in->text + offset;
    size_t length = strspn(line, "-=+| \t");
    bool is_rule =
        line[length] == '\n' && (memmem(line, length, "---", 3) || memmem(line, length, "===", 3));
    return is_rule && in->table->columns > 1 ? offset + length + 1 : offset;
}

static void read_rivals(reader *in, size_t offset) {
    mh_table *table = in->table;
    if (cut_aside(in, &offset) == table->columns)
        table->rivals = read_names(in->arena, in->text, in->spare->starts, table->columns);
}

static size_t read_header(reader *in, mh_table_layout layout) {
    mh_table *table = in->table;
    size_t offset = layout.start;
    table->header = mh_source_place(table->source, offset);
    table->columns = cut_aside(in, &offset);
    in->header_cells = in->spare->count - 1;
    table->names = read_names(in->arena, in->text, in->spare->starts, table->columns);
    offset = skip_underline(in, offset);
    if (!*table->names[0]) { /* as R's write.csv and pandas leave it over the row names */
        table->names++;
        table->columns--;
        in->skipped = 1;
    } else if (has_row_names(in, offset)) {
        in->header_cells++;
        in->skipped = 1;
    }
    if (layout.rival < layout.start)
        read_rivals(in, layout.rival);
    return offset;
}

static mh_status refuse_width(const reader *in, size_t row, size_t cells, const char *at) {
    const mh_table *table = in->table;
    size_t wanted = table->columns + in->skipped;
    if (table->names && wanted == 1 && row == 0)
        return MH_REFUSE(in->error, place_of(in, at),
                         "row 1 has %zu cells, but the header has 1; if '%s' is a title, start its "
                         "line with #, or else name every column",
                         cells, table->names[0]);
    return MH_REFUSE(
        in->error, place_of(in, at), "row %zu has %zu cell%s, but the %s has %zu; %s", row + 1,
        cells, cells == 1 ? "" : "s", table->names ? "header" : "first row", wanted,
        cells < wanted         ? "every row needs a cell for each column, and a note must start "
                                 "with #"
        : in->separator == ',' ? "put quotes round a cell that holds a comma"
                               : "every column needs a name, and text that holds the "
                                 "separator needs quotes");
}

/* Gives the record just cut, which has `count` cells from offset number `first`, the table's
 * width. Past the header's names there may be notes, if it leaves empty cells for them. */
static mh_status add_row(reader *in, size_t first, size_t count, size_t filled) {
    mh_table *table = in->table;
    mh_offsets *cells = in->cells;
    size_t wanted = table->columns + in->skipped;
    for (size_t i = wanted; i < filled; i++) {
        mh_cell extra = mh_cell_at(in->text, cells->starts + first + i);
        if (extra.length && i >= in->header_cells)
            return refuse_width(in, table->rows, filled, extra.text);
        if (extra.length && mh_cell_is_number(extra))
            return MH_REFUSE(in->error, place_of(in, extra.text),
                             "row %zu has a number in column %zu, which has no name; name it, or "
                             "put quotes round a cell that holds the separator",
                             table->rows + 1, i + 1);
    }
    if (count < wanted) {
        mh_cell last = mh_cell_at(in->text, cells->starts + first + count - 1);
        if (count + MOST_LEFT_OFF < wanted || count <= in->skipped || !mh_cell_is_number(last))
            return refuse_width(in, table->rows, count, last.text + last.length);
        if (count < in->shortest) {
            in->shortest = count;
            in->shortest_row = table->rows;
        }
        for (; count < wanted; count++)
            mh_offsets_add(cells, cells->starts[cells->count - 1]);
    }
    if (in->skipped)
        memmove(cells->starts + first, cells->starts + first + 1, wanted * sizeof *cells->starts);
    cells->count = first + table->columns + 1;
    table->rows++;
    return MH_OK;
}

/* `#7,1.5` may be a row that was taken out, or the row of item #7. */
static void note_if_doubtful(reader *in, size_t offset) {
    const char *line = in->text + offset;
    size_t width = in->table->columns + in->skipped;
    if (in->doubtful_comment || !isalnum((unsigned char)line[1]) || cut_aside(in, &offset) != width)
        return;
    for (size_t i = 1; i < width; i++)
        if (mh_cell_is_number(mh_cell_at(in->text, in->spare->starts + i)))
            in->doubtful_comment = line;
}

static mh_status read_rows(reader *in, size_t offset) {
    mh_table *table = in->table;
    size_t empty_lines = 0;
    while (offset < table->source->length) {
        if (mh_cells_is_comment(in->text + offset)) {
            note_if_doubtful(in, offset);
            offset = keep_comment(in, offset);
            continue;
        }
        size_t first = in->cells->count;
        offset = mh_cells_split(in->text, offset, in->separator, in->cells);
        const uint32_t *starts = in->cells->starts + first;
        size_t count = in->cells->count - first - 1;
        size_t filled = mh_cells_filled(in->text, starts, count);
        /* In a single column, "" is how a writer tells an empty cell from an empty line. */
        if (filled == 0 && !(table->columns == 1 && mh_cell_at(in->text, starts).quoted)) {
            if (table->columns == 1 && empty_lines++ == 0)
                table->first_gap = place_of(in, in->text + *starts);
            in->cells->count = first;
            continue;
        }
        table->gaps = empty_lines;
        if (table->columns == 0)
            table->columns = filled;
        MH_TRY(add_row(in, first, count, filled));
    }
    return MH_OK;
}

static bool holds_notes(const mh_table *table, size_t column) {
    bool has_text = false;
    for (size_t row = 0; row < table->rows; row++) {
        mh_cell cell = mh_table_cell(table, row, column);
        if (mh_cell_is_number(cell))
            return false;
        has_text |= cell.length > 0;
    }
    return has_text;
}

/* A row may leave off notes at its end. Were a number missing, there is no telling which. */
static mh_status check_short_rows(const reader *in) {
    for (size_t i = in->shortest; i < in->table->columns + in->skipped; i++)
        if (!holds_notes(in->table, i - in->skipped))
            return refuse_width(in, in->shortest_row, in->shortest,
                                mh_table_cell(in->table, in->shortest_row, i - in->skipped).text);
    return MH_OK;
}

static bool is_label(mh_cell cell, const char *label) {
    return !cell.quoted && cell.length == strlen(label) &&
           !strncasecmp(cell.text, label, cell.length);
}

/* A label that earlier rows have too is a category, as `average` is between `poor` and `good`. */
static bool labels_last_row_alone(const mh_table *table, const char *label) {
    if (!is_label(mh_table_cell(table, table->rows - 1, 0), label))
        return false;
    for (size_t row = 0; row + 1 < table->rows; row++)
        if (is_label(mh_table_cell(table, row, 0), label))
            return false;
    return true;
}

/* Where the first column holds labels, nothing else would stop a wrong reading of these lines. */
static mh_status check_labels(const reader *in) {
    static const char *const totals[] = {"total", "totals", "total:", "grand total",
                                         "sum",   "mean",   "average"};
    const mh_table *table = in->table;
    if (in->doubtful_comment && (!table->rows || !mh_cell_is_number(mh_table_cell(table, 0, 0))))
        return MH_REFUSE(in->error, place_of(in, in->doubtful_comment),
                         "this line may be a row or a comment; put its first cell in quotes, or a "
                         "space after the #");
    if (!table->names || table->rows < 3)
        return MH_OK;
    for (size_t i = 0; i < MH_COUNT(totals); i++)
        if (labels_last_row_alone(table, totals[i]))
            return MH_REFUSE(
                in->error, mh_table_place(table, table->rows - 1, 0),
                "row %zu looks like a total or a mean; remove it, or put its label in quotes if "
                "it is data",
                table->rows);
    return MH_OK;
}

static mh_status read_table(mh_arena *arena, const mh_source *source, mh_table_layout layout,
                            mh_table *table, mh_error *error) {
    *table = (mh_table){.source = source, .cells = MH_NEW(arena, struct mh_table_cells, 1)};
    reader in = {arena,
                 table,
                 error,
                 source->text,
                 layout.separator,
                 mh_offsets_new(arena),
                 mh_offsets_new(arena),
                 .shortest = SIZE_MAX};
    for (size_t offset = 0; offset < layout.start;)
        offset = keep_comment(&in, offset);
    MH_TRY(read_rows(&in, layout.has_header ? read_header(&in, layout) : layout.start));
    table->cells->starts = in.cells->starts;
    table->cells->separator = layout.separator;
    MH_TRY(check_short_rows(&in));
    MH_TRY(check_labels(&in));
    if (table->columns == 0)
        return MH_REFUSE(error, ((mh_place){source, 0, 0}),
                         "the file is empty; it must hold a table");
    table->cells->point = mh_table_find_point(table, layout.separator);
    return MH_OK;
}

mh_status mh_table_parse(mh_arena *arena, const mh_source *source, mh_table *table,
                         mh_error *error) {
    return read_table(arena, source, mh_table_find_layout(source), table, error);
}

mh_status mh_table_parse_with_header(mh_arena *arena, const mh_source *source, char separator,
                                     mh_table *table, mh_error *error) {
    return read_table(arena, source, (mh_table_layout){separator, true, 0, 0}, table, error);
}

char mh_table_separator(const mh_table *table) {
    return table->cells->separator;
}

bool mh_table_name_from_line(mh_arena *arena, mh_table *table, size_t offset) {
    const char *text = table->source->text;
    if (text[offset] != '#')
        return false;
    mh_offsets *cut = mh_offsets_new(arena);
    mh_cells_split(text, offset + 1, table->cells->separator, cut);
    if (mh_cells_filled(text, cut->starts, cut->count - 1) != table->columns)
        return false;
    table->names = read_names(arena, text, cut->starts, table->columns);
    table->header = mh_source_place(table->source, offset);
    return true;
}

void mh_table_name_from_comment(mh_arena *arena, mh_table *table) {
    const char *text = table->source->text, *line = text + table->cells->starts[0];
    while (line > text && line[-1] == '\n')
        line--;
    while (line > text && line[-1] != '\n')
        line--;
    mh_table_name_from_line(arena, table, (size_t)(line - text));
}

static bool repeats_header(const mh_table *table, size_t row) {
    for (size_t column = 0; column < table->columns; column++) {
        mh_cell cell = mh_table_cell(table, row, column);
        if (strlen(table->names[column]) != cell.length ||
            memcmp(table->names[column], cell.text, cell.length) != 0)
            return false;
    }
    return true;
}

void mh_table_drop_repeated_headers(mh_table *table) {
    uint32_t *starts = table->cells->starts;
    size_t kept = 0, stride = table->columns + 1;
    for (size_t row = 0; row < table->rows; row++)
        if (!table->names || !repeats_header(table, row))
            memmove(starts + kept++ * stride, starts + row * stride, stride * sizeof *starts);
    table->rows = kept;
}

static const char *skip_spacing(const char *at) {
    for (;; at++) {
        if (strncmp(at, "\u00a0", 2) == 0)
            at++;
        else if (*at != '_' && !isspace((unsigned char)*at))
            return at;
    }
}

bool mh_table_names_alike(const char *first, const char *second) {
    for (;; first++, second++) {
        first = skip_spacing(first);
        second = skip_spacing(second);
        if (tolower((unsigned char)*first) != tolower((unsigned char)*second))
            return false;
        if (!*first)
            return true;
    }
}

bool mh_table_find(const mh_table *table, const char *name, size_t *column) {
    size_t found = 0;
    for (int exact = 1; exact >= 0 && found == 0 && table->names; exact--)
        for (size_t i = 0; i < table->columns; i++)
            if (exact ? !strcmp(table->names[i], name)
                      : mh_table_names_alike(table->names[i], name)) {
                *column = i;
                found++;
            }
    return found == 1;
}

const char *mh_table_text(mh_arena *arena, const mh_table *table, size_t row, size_t column) {
    return mh_cell_text(arena, mh_table_cell(table, row, column));
}
