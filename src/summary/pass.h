/* One pass over the draws after burn-in, a block of rows at a time in bounded memory. */
#ifndef MH_SUMMARY_PASS_H
#define MH_SUMMARY_PASS_H

#include "store/draws.h"

typedef struct {
    const double *values;   /* [(column * chains + chain) * rows + row], from the block's corner */
    size_t first_row, rows; /* counted from the end of burn-in */
    size_t first_column, columns, chains;
} mh_block;

typedef void mh_block_visitor(void *context, const mh_block *block);

MH_CHECKED mh_status mh_pass_over(const mh_draws *draws, size_t first_column, size_t columns,
                                  mh_block_visitor *visit, void *context, mh_error *error);

/* A column of the block, counted from its corner. */
const double *mh_block_column(const mh_block *block, size_t column);

#endif
