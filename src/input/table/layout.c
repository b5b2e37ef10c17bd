/* The first records are cut with each separator in turn. The header is the line of words whose
 * width fits the rows under it, and the separator is the one that gives the best such fit or,
 * failing that, leaves the most digits inside numbers. */
#include "input/table/layout.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/size.h"

enum { MOST_RECORDS = 80, FEWEST_RECORDS = 6, SAMPLE_BYTES = 32 * 1024 };

typedef struct {
    size_t offset;
    mh_cell first;
    size_t cells, filled; /* with and without the empty ones at the end */
    size_t words;         /* cells with letters */
    size_t figures;       /* numbers, and what stands for one: NA, a date, 5% */
    size_t fractions;     /* numbers that are not whole */
    size_t digits;        /* in the numbers */
} record;

typedef struct {
    record records[MOST_RECORDS];
    size_t count;
} sample;

typedef enum { NO_FIT, LOOSE_FIT, EXACT_FIT } fit;

/* How good a header a line would be, from worst to best. */
typedef enum { NO_HEADER, UNFITTING_WORDS, WORDS_AND_YEARS, LOOSE_WORDS, EXACT_WORDS } merit;

/* What one separator makes of the sample. */
typedef struct {
    mh_table_layout layout;
    size_t width, fitness; /* of the header; the sum of its fit to each row */
    fit fit;               /* to most rows */
    size_t digits, widest;
} reading;

static void tally_cell(record *line, mh_cell cell) {
    size_t digits = 0, letters = 0;
    for (size_t i = 0; i < cell.length; i++) {
        unsigned char c = (unsigned char)cell.text[i];
        digits += isdigit(c) != 0;
        letters += isalpha(c) || c >= 0x80;
    }
    /* One letter in what starts as a number, as in 1O or 5g, does not make it a name. */
    size_t may_be_slip = digits && isdigit((unsigned char)*cell.text);
    double number;
    if (mh_cell_number(cell, '.', &number) || mh_cell_number(cell, ',', &number)) {
        line->figures++;
        line->fractions += isfinite(number) && number != floor(number);
        /* 1 234 is more likely two cells than one. */
        line->digits += memchr(cell.text, ' ', cell.length) ? 0 : digits;
    } else if (letters > may_be_slip && !mh_cell_is_missing(cell)) {
        line->words++;
    } else {
        line->figures += cell.length > 0;
    }
}

static void take_sample(const mh_source *source, size_t offset, char separator, mh_offsets *cut,
                        sample *lines) {
    const char *text = source->text;
    size_t bytes = 0;
    for (lines->count = 0; offset < source->length && lines->count < MOST_RECORDS &&
                           (bytes < SAMPLE_BYTES || lines->count < FEWEST_RECORDS);) {
        if (mh_cells_is_comment(text + offset)) {
            offset += strcspn(text + offset, "\n") + 1;
            continue;
        }
        record line = {.offset = offset};
        cut->count = 0;
        offset = mh_cells_split(text, offset, separator, cut);
        line.first = mh_cell_at(text, cut->starts);
        line.cells = cut->count - 1;
        line.filled = mh_cells_filled(text, cut->starts, line.cells);
        for (size_t i = 0; i < line.filled; i++)
            tally_cell(&line, mh_cell_at(text, cut->starts + i));
        if (line.filled > 0) {
            lines->records[lines->count++] = line;
            bytes += offset - line.offset;
        }
    }
}

/* A loose fit leaves room for R's row names, or for notes in a column without a name. */
static fit fit_of(const record *header, const record *row) {
    if (row->cells < header->filled)
        return NO_FIT;
    if (row->filled <= header->filled)
        return EXACT_FIT;
    return row->filled <= header->filled + 1 || row->filled <= header->cells ? LOOSE_FIT : NO_FIT;
}

/* Tries record `index` as the header. A header may hold whole numbers, such as years, if it has
 * more words than any row. */
static merit try_header(const sample *lines, size_t index, reading *result) {
    static const merit of_words[] = {
        [NO_FIT] = UNFITTING_WORDS, [LOOSE_FIT] = LOOSE_WORDS, [EXACT_FIT] = EXACT_WORDS};
    const record *header = lines->records + index, *end = lines->records + lines->count;
    size_t fits[EXACT_FIT + 1] = {0}, rows = lines->count - index - 1, most_words = 0;
    for (const record *row = header + 1; row < end; row++) {
        fits[fit_of(header, row)]++;
        most_words = mh_size_most(most_words, row->words);
    }
    bool over_narrower_words = rows > 0 && !header[1].figures && header[1].cells < header->filled;
    result->width = header->filled;
    result->fitness = 2 * fits[EXACT_FIT] + fits[LOOSE_FIT];
    result->fit = over_narrower_words || 2 * fits[NO_FIT] > rows ? NO_FIT
                  : 2 * fits[EXACT_FIT] >= rows                  ? EXACT_FIT
                                                                 : LOOSE_FIT;
    if (!header->figures)
        return of_words[result->fit];
    bool has_years = rows > 0 && header->words > most_words && !header->fractions;
    return has_years && result->fit == EXACT_FIT ? WORDS_AND_YEARS : NO_HEADER;
}

static bool start_alike(const record *one, const record *other) {
    return one->first.length == other->first.length &&
           memcmp(one->first.text, other->first.text, one->first.length) == 0;
}

/* Of two lines that would do equally well, the first is a title, unless rows stand between them.
 * No header comes after a row of numbers alone, after the last row that has any, or after the rows
 * of a header that starts as it does: those are a table, and must not be dropped as a title. */
static reading find_header(const sample *lines, mh_table_layout layout) {
    reading best = {.layout = layout};
    size_t last = lines->count;
    while (last > 1 && !lines->records[last - 1].figures)
        last--;
    const record *header = NULL;
    merit best_merit = NO_HEADER;
    bool rows_between = false;
    for (size_t i = 0; i < last; i++) {
        const record *line = lines->records + i;
        if ((!line->words && line->digits) || (header && rows_between && start_alike(header, line)))
            break;
        reading trial = {.layout = {layout.separator, true, line->offset, line->offset}};
        merit found = line->words ? try_header(lines, i, &trial) : NO_HEADER;
        if (found > best_merit || (found != NO_HEADER && found == best_merit && !rows_between)) {
            if (found == best_merit)
                trial.layout.rival = best.layout.rival;
            best = trial;
            header = line;
            best_merit = found;
            rows_between = false;
        } else {
            rows_between |= line->figures > 0;
        }
    }
    for (const record *row = lines->records; row < lines->records + lines->count; row++)
        if (!best.layout.has_header || row->offset > best.layout.start) {
            best.digits += row->digits;
            best.widest = mh_size_most(best.widest, row->filled);
        }
    return best;
}

enum { CRITERIA = 6 };

/* The earlier criteria count first: a header of several columns, its fit, a separator that is no
 * blank, digits inside numbers, the fit row by row, and several columns without a header. */
static void rank(const reading *trial, size_t criteria[CRITERIA]) {
    char separator = trial->layout.separator;
    bool has_columns = trial->width > 1 && trial->fit != NO_FIT;
    criteria[0] = has_columns;
    criteria[1] = has_columns ? trial->fit : 0;
    criteria[2] = has_columns && separator != MH_BLANKS && separator != MH_WIDE_BLANKS;
    criteria[3] = trial->digits;
    criteria[4] = trial->fitness;
    criteria[5] = !trial->layout.has_header && trial->widest > 1;
}

static bool is_better(const reading *trial, const reading *best) {
    size_t ours[CRITERIA], theirs[CRITERIA];
    rank(trial, ours);
    rank(best, theirs);
    for (size_t i = 0; i < CRITERIA; i++)
        if (ours[i] != theirs[i])
            return ours[i] > theirs[i];
    return false;
}

mh_table_layout mh_table_find_layout(const mh_source *source) {
    static const char separators[] = {'\t', ';', '|', ',', MH_BLANKS, MH_WIDE_BLANKS};
    const char *text = source->text;
    /* Excel's first line `sep=;` settles it. */
    const char *hint = text + (*text == '"');
    bool declared = strncasecmp(hint, "sep=", 4) == 0 && hint[4] && strchr("\t;|,: ", hint[4]);
    size_t start = declared ? strcspn(text, "\n") : 0;

    mh_arena *scratch = mh_arena_new(NULL);
    mh_offsets *cut = mh_offsets_new(scratch);
    reading best = {0};
    for (size_t i = 0; i < (declared ? 1 : MH_COUNT(separators)); i++) {
        mh_table_layout layout = {.separator = *(declared ? hint + 4 : separators + i),
                                  .start = start};
        sample lines;
        take_sample(source, start, layout.separator, cut, &lines);
        reading trial = find_header(&lines, layout);
        if (i == 0 || is_better(&trial, &best))
            best = trial;
    }
    mh_arena_free(scratch);
    return best.layout;
}
