/* Chains are vector lanes. A row holds one quantity for each chain of a batch, so a batch of
 * points is an array of rows, one a parameter.
 *
 * A function that takes a `width` (1 to MH_BATCH) answers for that many lanes. It may read and
 * write the others, which can hold anything, but no lane's result depends on another lane. */
#ifndef MH_BASE_ROW_H
#define MH_BASE_ROW_H

#include <stddef.h>

enum { MH_BATCH = 16 };

typedef struct {
    _Alignas(64) double lane[MH_BATCH];
} mh_row;

static inline void mh_row_fill(mh_row *row, double value) {
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        row->lane[lane] = value;
}

/* In lane order, so that every code path gets the same bits. */
static inline double mh_row_sum(const mh_row *row, size_t width) {
    double sum = 0;
    for (size_t lane = 0; lane < width; lane++)
        sum += row->lane[lane];
    return sum;
}

/* Copy one point out of, or into, a lane of `count` rows. */
static inline void mh_rows_get(const mh_row *rows, size_t count, size_t lane, double *point) {
    for (size_t i = 0; i < count; i++)
        point[i] = rows[i].lane[lane];
}

static inline void mh_rows_set(mh_row *rows, size_t count, size_t lane, const double *point) {
    for (size_t i = 0; i < count; i++)
        rows[i].lane[lane] = point[i];
}

#endif
