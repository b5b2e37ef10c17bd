#include "input/table/cells.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"

enum { FIRST_CAPACITY = 256, LONGEST_GROUPED = 64 };

static void free_offsets(void *object) {
    free(((mh_offsets *)object)->starts);
}

mh_offsets *mh_offsets_new(mh_arena *arena) {
    mh_offsets *offsets = MH_NEW(arena, mh_offsets, 1);
    mh_arena_defer(arena, free_offsets, offsets);
    return offsets;
}

/* An arena would keep every outgrown copy, and so double the memory of a large table. */
void mh_offsets_add(mh_offsets *offsets, size_t offset) {
    if (offsets->count == offsets->capacity) {
        offsets->capacity += offsets->capacity / 2 + FIRST_CAPACITY;
        offsets->starts = realloc(offsets->starts, offsets->capacity * sizeof *offsets->starts);
        if (!offsets->starts)
            mh_memory_exhausted();
    }
    offsets->starts[offsets->count++] = (uint32_t)offset;
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

static bool ends_line(char c) {
    return c == '\n' || c == '\0';
}

static const char *skip_padding(const char *at, char separator) {
    while (is_blank(*at) && *at != separator)
        at++;
    return at;
}

/* The end of the quoted cell at `at`. A quote that is not closed at the end of a cell is an
 * ordinary character, so that a stray one swallows no rows: then the result is `at`. */
static const char *skip_quoted(const char *at, char separator) {
    const char *close = strchr(at + 1, '"');
    while (close && close[1] == '"')
        close = strchr(close + 2, '"');
    if (!close)
        return at;
    const char *next = skip_padding(close + 1, separator);
    return *next == separator || ends_line(*next) || (!separator && next > close + 1) ? close + 1
                                                                                      : at;
}

/* The commas of a name such as x[1,2] separate nothing. */
static const char *find_separator(const char *at, char separator) {
    const char stops[] = {separator, '\n', '[', '\0'};
    for (;; at++) {
        at += strcspn(at, stops);
        if (*at != '[')
            return at;
        size_t inside = separator == ',' ? strspn(at + 1, "0123456789, ") : 0;
        if (at[inside + 1] == ']')
            at += inside;
    }
}

static const char *find_blanks(const char *at, bool wide) {
    for (;; at++) {
        at += strcspn(at, " \t\n");
        if (!wide || *at != ' ' || is_blank(at[1]) || ends_line(at[1]))
            return at;
    }
}

size_t mh_cells_split(const char *text, size_t offset, char separator, mh_offsets *offsets) {
    bool wide = separator == MH_WIDE_BLANKS;
    if (wide || separator == MH_BLANKS)
        separator = '\0';
    const char *at = text + offset;
    for (;; at += separator != '\0') {
        mh_offsets_add(offsets, (size_t)(at - text));
        at = skip_padding(at, separator);
        if (*at == '"')
            at = skip_quoted(at, separator);
        at = separator ? find_separator(at, separator) : skip_padding(find_blanks(at, wide), '\0');
        if (ends_line(*at))
            break;
    }
    mh_offsets_add(offsets, (size_t)(at - text) + 1);
    return (size_t)(at - text) + (*at == '\n');
}

bool mh_cells_is_comment(const char *line) {
    static const char *const faults[] = {"N/A",   "NV",   "DIV/0!", "VALUE!", "WERT!", "REF!",
                                         "NAME?", "NUM!", "NULL!",  "ZAHL!",  "BEZUG!"};
    line = skip_padding(line, '\t');
    if (*line != '#')
        return false;
    for (size_t i = 0; i < MH_COUNT(faults); i++)
        if (strncmp(line + 1, faults[i], strlen(faults[i])) == 0)
            return false;
    return true;
}

/* The length of the blank that starts the text, or ends it; 0 if there is none. */
static size_t blank_length(mh_cell cell, bool at_end) {
    static const char *const blanks[] = {" ",      "\t",     "\u00a0", "\u202f", "\u2009",
                                         "\u2007", "\u200b", "\u3000", "\ufeff"};
    for (size_t i = 0; i < MH_COUNT(blanks); i++) {
        size_t length = strlen(blanks[i]);
        if (length <= cell.length &&
            memcmp(cell.text + (at_end ? cell.length - length : 0), blanks[i], length) == 0)
            return length;
    }
    return 0;
}

static bool is_plain(char c) {
    return c > '\'' && c < 0x7f;
}

static mh_cell trim(mh_cell cell) {
    for (size_t n; cell.length && !is_plain(*cell.text) && (n = blank_length(cell, false));) {
        cell.text += n;
        cell.length -= n;
    }
    for (size_t n;
         cell.length && !is_plain(cell.text[cell.length - 1]) && (n = blank_length(cell, true));)
        cell.length -= n;
    return cell;
}

mh_cell mh_cell_at(const char *text, const uint32_t *starts) {
    if (starts[1] == starts[0]) /* filled in for a short row */
        return (mh_cell){text + starts[0] - 1, 0, false};
    mh_cell cell = {text + starts[0], starts[1] - starts[0] - 1, false};
    if (cell.length && is_plain(cell.text[0]) && is_plain(cell.text[cell.length - 1]))
        return cell;
    cell = trim(cell);
    if (cell.length >= 2 && (*cell.text == '"' || *cell.text == '\'') &&
        cell.text[cell.length - 1] == *cell.text)
        cell = trim((mh_cell){cell.text + 1, cell.length - 2, true});
    return cell;
}

const char *mh_cell_text(mh_arena *arena, mh_cell cell) {
    char *text = MH_NEW(arena, char, cell.length + 1), *out = text;
    for (size_t i = 0; i < cell.length; i++) {
        *out++ = cell.text[i];
        i += cell.quoted && cell.text[i] == '"' && cell.text[i + 1] == '"';
    }
    return text;
}

size_t mh_cells_filled(const char *text, const uint32_t *starts, size_t count) {
    while (count > 0 && mh_cell_at(text, starts + count - 1).length == 0)
        count--;
    return count;
}

static bool is_word(mh_cell cell, const char *word) {
    return cell.length == strlen(word) && strncasecmp(cell.text, word, cell.length) == 0;
}

bool mh_cell_is_missing(mh_cell cell) {
    static const char *const words[] = {"",  "NA", "N/A", "#N/A",   "#NV",    "null",   "none",
                                        ".", "-",  "?",   "\u2013", "\u2014", "missing"};
    for (size_t i = 0; i < MH_COUNT(words); i++)
        if (is_word(cell, words[i]))
            return true;
    return false;
}

/* The length of the thousands separator at `at`, if exactly three digits follow it. */
static size_t group_mark_length(const char *at, const char *end, char point) {
    size_t room = (size_t)(end - at);
    size_t length = *at == (point == '.' ? ',' : '.') || *at == '\'' ? 1
                    : room > 3 && memcmp(at, "\u2019", 3) == 0
                        ? 3
                        : blank_length((mh_cell){at, room, false}, false);
    size_t digits = 0;
    while (length + digits < room && isdigit((unsigned char)at[length + digits]))
        digits++;
    return digits == 3 && *at != '\t' ? length : 0;
}

static bool read_grouped(mh_cell cell, char point, double *number) {
    if (cell.length >= LONGEST_GROUPED)
        return false;
    const char *at = cell.text, *end = at + cell.length;
    char plain[LONGEST_GROUPED], *out = plain;
    while (at < end && !isdigit((unsigned char)*at) && *at != point)
        *out++ = *at++;
    const char *first = at;
    while (at < end && isdigit((unsigned char)*at))
        *out++ = *at++;
    if (at == first || at - first > 3 || *first == '0')
        return false;
    for (size_t mark; at < end && (mark = group_mark_length(at, end, point)); at += mark + 3)
        out = mempcpy(out, at + mark, 3);
    if (at < end && *at != point)
        return false;
    out = mempcpy(out, at, (size_t)(end - at));
    return mh_number_parse(plain, (size_t)(out - plain), point, number);
}

bool mh_cell_truth(mh_cell cell, double *number) {
    *number = is_word(cell, "true");
    return *number == 1 || is_word(cell, "false");
}

bool mh_cell_number(mh_cell cell, char point, double *number) {
    if (cell.length == 0 || cell.text[0] == ',' || cell.text[cell.length - 1] == ',')
        return false;
    return mh_number_parse(cell.text, cell.length, point, number) ||
           read_grouped(cell, point, number) || mh_cell_truth(cell, number);
}

bool mh_cell_is_number(mh_cell cell) {
    double number;
    return mh_cell_number(cell, '.', &number) || mh_cell_number(cell, ',', &number);
}
