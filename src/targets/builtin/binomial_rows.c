#include "targets/builtin/binomial_rows.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "targets/builtin/setup.h"

static mh_status named_column(const mh_target *target, const mh_value *name, const mh_array *like,
                              mh_array *column, mh_error *error) {
    const char *text;
    MH_TRY(mh_value_text(name, &text, error));
    return mh_builtin_column(target, text, name->place, like, column, error);
}

static void set_column(mh_binomial_rows *rows, size_t position, const mh_array *column) {
    for (size_t r = 0; r < rows->count; r++)
        rows->numbers[r * rows->length + position] = column->values[column->count == 1 ? 0 : r];
}

/* One number for all rows, in the spec or in the data, or a column. */
static mh_status read_trials(const mh_target *target, const mh_value *value,
                             const mh_array *response, mh_binomial_rows *rows, mh_error *error) {
    double number;
    mh_array trials = {.count = 1, .values = &number};
    if (!value->quoted && mh_number_parse(value->text, strlen(value->text), '.', &number)) {
        uint64_t count;
        MH_TRY(mh_value_count(value, 1, UINT64_C(1) << 53, &count, error));
    } else {
        MH_TRY(named_column(target, value, NULL, &trials, error));
        if (trials.rank > 0)
            MH_TRY(named_column(target, value, response, &trials, error));
        MH_TRY(mh_builtin_check_counts(&trials, error));
    }
    set_column(rows, MH_ROW_TRIALS, &trials);
    return MH_OK;
}

static mh_status check_response(const mh_array *response, const mh_binomial_rows *rows,
                                mh_error *error) {
    MH_TRY(mh_builtin_check_counts(response, error));
    for (size_t r = 0; r < rows->count; r++) {
        double trials = rows->numbers[r * rows->length + MH_ROW_TRIALS];
        if (response->values[r] > trials)
            return MH_REFUSE(
                error, mh_array_place(response, r),
                "value %zu of '%s' is %.15g; it can be at most 'trials', which is %.15g", r + 1,
                response->name, response->values[r], trials);
    }
    return MH_OK;
}

static mh_status read_predictor(mh_target *target, const mh_value *name, const mh_array *response,
                                mh_binomial_rows *rows, mh_error *error) {
    mh_array column;
    MH_TRY(named_column(target, name, response, &column, error));
    for (size_t i = 0; i < target->dimension; i++)
        if (strcmp(target->names[i], name->text) == 0)
            return MH_REFUSE(error, name->place,
                             "there is already a parameter '%s'; list each predictor once, and "
                             "leave out the intercept",
                             name->text);
    set_column(rows, MH_ROW_PREDICTORS + target->dimension - 1, &column);
    target->names[target->dimension++] = name->text;
    return MH_OK;
}

typedef struct {
    size_t first, end;
} span;

static int compare_rows(const void *left, const void *right, void *positions) {
    const double *a = left, *b = right;
    const span *by = positions;
    for (size_t i = by->first; i < by->end; i++)
        if (a[i] != b[i])
            return a[i] < b[i] ? -1 : 1;
    return 0;
}

/* The last sort is by whole rows, so the order, and with it every rounding, is the same whatever
 * the order of the data and whatever the C library. */
static void merge_rows(mh_binomial_rows *rows) {
    size_t length = rows->length, size = length * sizeof(double), kept = 0;
    span predictors = {MH_ROW_PREDICTORS, length}, whole = {0, length};
    qsort_r(rows->numbers, rows->count, size, compare_rows, &predictors);
    double *last = NULL;
    for (size_t r = 0; r < rows->count; r++) {
        const double *row = rows->numbers + r * length;
        if (last && compare_rows(last, row, &predictors) == 0) {
            last[MH_ROW_TRIALS] += row[MH_ROW_TRIALS];
            last[MH_ROW_SUCCESSES] += row[MH_ROW_SUCCESSES];
        } else {
            last = memmove(rows->numbers + kept++ * length, row, size);
        }
    }
    rows->count = kept;
    qsort_r(rows->numbers, rows->count, size, compare_rows, &whole);
}

mh_status mh_binomial_rows_read(mh_arena *arena, const mh_value *keys, mh_target *target,
                                mh_binomial_rows *rows, mh_error *error) {
    const mh_value *predictors = mh_value_find(keys, "predictors");
    bool is_list = predictors->kind == MH_VALUE_LIST;
    size_t count = is_list ? predictors->count : 1;
    mh_array response;
    MH_TRY(named_column(target, mh_value_find(keys, "response"), NULL, &response, error));

    *rows = (mh_binomial_rows){response.count, MH_ROW_PREDICTORS + count, NULL};
    rows->numbers = mh_arena_array(arena, rows->count, rows->length * sizeof(double));
    set_column(rows, MH_ROW_SUCCESSES, &response);
    MH_TRY(read_trials(target, mh_value_find(keys, "trials"), &response, rows, error));
    MH_TRY(check_response(&response, rows, error));

    target->names = MH_NEW(arena, const char *, count + 1);
    target->names[target->dimension++] = "intercept";
    for (size_t i = 0; i < count; i++)
        MH_TRY(read_predictor(target, is_list ? predictors->items[i] : predictors, &response, rows,
                              error));
    merge_rows(rows);
    return MH_OK;
}
