/* A target's `data`: named arrays from CSV or TSV files, JSON files, R dumps and inline maps. */
#ifndef MH_INPUT_DATA_H
#define MH_INPUT_DATA_H

#include "input/value.h"

typedef struct {
    const char *name;
    size_t rank; /* 0 for a scalar, 1 for a column */
    const size_t *sizes;
    size_t count;
    const double *values; /* row-major */
    const struct mh_array_origin *origin;
} mh_array;

typedef struct mh_data mh_data;

/* `value` is a file name, a map, a list of those, or NULL for no data. File names in it are made
 * absolute. */
MH_CHECKED mh_status mh_data_load(mh_arena *arena, mh_value *value, mh_data **data,
                                  mh_error *error);

size_t mh_data_count(const mh_data *data);
const char *mh_data_name(const mh_data *data, size_t index);
bool mh_data_has(const mh_data *data, const char *name);

/* The first few names, for a message. */
const char *mh_data_list(const mh_data *data);

/* An array is converted when first asked for, so unused columns may hold anything. A name that is
 * not there is refused at `asked_at`, with the names that are; so is one that is defined twice.
 * Failing an exact match, a column's name may differ in case and spacing. Numbers that are not in a
 * table may be NaN or infinite. R's jsonlite writes a scalar as a list of one, or else the reverse,
 * so take an array whose count is 1 for either. The name "a[]:2" stands for the second members of
 * the tuples in a, which JSON writes as {"1": ..., "2": ...}. */
MH_CHECKED mh_status mh_data_get(mh_data *data, const char *name, mh_place asked_at,
                                 mh_array *array, mh_error *error);

/* A warning for each column that has been asked for and may have lost an empty cell. A spreadsheet
 * saves that of a single column as an empty line, which cannot be told from mere spacing. */
void mh_data_warn(const mh_data *data, void (*warn)(const char *message));

/* Where element `index` was written. It is slow: for messages, not for loops. */
mh_place mh_array_place(const mh_array *array, size_t index);

/* A matrix in a file of its own: a table with or without a header, or JSON that is a list of rows
 * or has one under `key` (as summary.json has under "covariance"), or a dump with that variable. If
 * a header has any of `names` it must have them all, and just those columns are taken, in that
 * order. So are those of a summary that has them all. */
typedef struct {
    const char *key;
    const char *const *names;
    size_t name_count;
    bool is_square; /* the rows follow the columns */
} mh_matrix_request;

typedef struct {
    size_t rows, columns;
    const double *values; /* row-major */
} mh_matrix_file;

MH_CHECKED mh_status mh_data_read_matrix(mh_arena *arena, mh_value *file_name,
                                         mh_matrix_request request, mh_matrix_file *matrix,
                                         mh_error *error);

#endif
