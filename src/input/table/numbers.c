/* A column as numbers. 1.5 and 1,234.5 show that the decimal mark is a point, 1,5 and 1.234,5 that
 * it is a comma, and 1,234 shows nothing. Such a cell is read only if its column, or else its
 * table, says that the mark in it is the decimal one. It is never taken for a thousand. */
#include "input/table/numbers.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "input/source.h"

enum { SAMPLE_CELLS = 20000, SHOWN_TEXT = 40, ROWS_AHEAD = 8 };

/* The mark that the cell can be read with, if there is only one; else 0. */
static char shown_point(mh_cell cell) {
    double number;
    bool with_point = mh_cell_number(cell, '.', &number);
    if (with_point == mh_cell_number(cell, ',', &number))
        return '\0';
    return with_point ? '.' : ',';
}

char mh_table_find_point(const mh_table *table, char separator) {
    if (separator == ',')
        return '.';
    bool points = false, commas = false;
    for (size_t i = 0; i < table->rows * table->columns && i < SAMPLE_CELLS; i++) {
        char point = shown_point(mh_table_cell(table, i / table->columns, i % table->columns));
        points |= point == '.';
        commas |= point == ',';
    }
    if (points && commas)
        return '\0';
    return commas || (!points && separator == ';') ? ',' : '.';
}

mh_place mh_table_place(const mh_table *table, size_t row, size_t column) {
    const char *at = mh_table_cell(table, row, column).text;
    return mh_source_place(table->source, (size_t)(at - table->source->text));
}

static mh_status refuse_cell(const mh_table *table, size_t row, size_t column, const char *fault,
                             mh_error *error) {
    mh_arena *scratch = mh_arena_new(NULL);
    mh_cell cell = mh_table_cell(table, row, column);
    size_t shown = cell.length < SHOWN_TEXT ? cell.length : SHOWN_TEXT;
    while (shown < cell.length && (cell.text[shown] & 0xc0) == 0x80)
        shown++;
    mh_error_set(error, MH_BAD_INPUT, mh_table_place(table, row, column),
                 "row %zu, column %s: %s %s", row + 1,
                 table->names ? mh_arena_format(scratch, "'%s'", table->names[column])
                              : mh_arena_format(scratch, "%zu", column + 1),
                 shown ? mh_arena_format(scratch, "'%.*s%s'", (int)shown, cell.text,
                                         shown < cell.length ? "..." : "")
                       : "the empty cell",
                 fault);
    mh_arena_free(scratch);
    return MH_BAD_INPUT;
}

/* Nearly every column is plain numbers with the table's own mark. */
static bool read_plainly(const mh_table *table, size_t column, bool lenient, double *numbers) {
    const uint32_t *starts = table->cells->starts;
    size_t stride = table->columns + 1;
    for (size_t row = 0; row < table->rows; row++) {
        if (row + ROWS_AHEAD < table->rows)
            __builtin_prefetch(table->source->text + starts[(row + ROWS_AHEAD) * stride + column]);
        mh_cell cell = mh_table_cell(table, row, column);
        if (!mh_number_parse(cell.text, cell.length, table->cells->point, numbers + row) ||
            !(lenient || isfinite(numbers[row])))
            return false;
    }
    return true;
}

static mh_status find_column_point(const mh_table *table, size_t column, char *point,
                                   mh_error *error) {
    size_t witness = table->rows;
    for (size_t row = 0; row < table->rows; row++) {
        char shown = shown_point(mh_table_cell(table, row, column));
        if (shown && witness == table->rows) {
            *point = shown;
            witness = row;
        } else if (shown && shown != *point) {
            mh_status status = refuse_cell(
                table, row, column,
                "has another decimal mark than the rows above; a column must keep to one", error);
            mh_error_note(error, mh_table_place(table, witness, column),
                          "the decimal mark here is '%c'", *point);
            return status;
        }
    }
    return MH_OK;
}

/* NULL, or what is wrong with the cell. */
static const char *read_cell(mh_cell cell, char point, bool lenient, double *number) {
    double other;
    bool with_point = mh_cell_number(cell, '.', number);
    bool with_comma = mh_cell_number(cell, ',', &other);
    if (!with_point && !with_comma) {
        *number = NAN;
        if (!mh_cell_is_missing(cell))
            return "is not a number; a column that is used must hold numbers alone";
        return lenient ? NULL : "is a missing value; fill it in or remove the row";
    }
    bool differ = with_point && with_comma && *number != other && !isnan(other);
    if (differ && !(point && memchr(cell.text, point, cell.length)))
        return "is ambiguous, as its mark may be decimal or may group thousands; write no "
               "thousands separators, or a fourth decimal";
    if (!with_point || (differ && point == ','))
        *number = other;
    if (lenient || isfinite(*number))
        return NULL;
    return isnan(*number) ? "is a missing value; fill it in or remove the row"
                          : "is not finite; a column that is used must hold finite numbers";
}

mh_status mh_table_numbers(const mh_table *table, size_t column, bool lenient, double *numbers,
                           mh_error *error) {
    char point = table->cells->point;
    if (point && read_plainly(table, column, lenient, numbers))
        return MH_OK;
    MH_TRY(find_column_point(table, column, &point, error));
    for (size_t row = 0; row < table->rows; row++) {
        const char *fault =
            read_cell(mh_table_cell(table, row, column), point, lenient, numbers + row);
        if (fault)
            return refuse_cell(table, row, column, fault, error);
    }
    return MH_OK;
}
