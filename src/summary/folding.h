/* Which rows of a long vector a table shows. */
#ifndef MH_SUMMARY_FOLDING_H
#define MH_SUMMARY_FOLDING_H

#include "summary/summary.h"

typedef struct {
    size_t column;
    const char *rest; /* NULL, or a line to follow it, on the elements that are left out */
} mh_shown_row;

/* A row for each column, or if `folds`, for the first and the worst few of a long vector. */
mh_shown_row *mh_folding_choose(mh_arena *arena, const mh_summary *summary, bool folds,
                                size_t *count);

#endif
