#include "summary/pass.h"

/* Small enough for the second cache, unless that would leave too few rows. */
enum { BLOCK_VALUES = 1 << 14, LEAST_ROWS = 64, MOST_VALUES = 1 << 23 };

static size_t rows_for(size_t series) {
    size_t rows = BLOCK_VALUES / series, most = MOST_VALUES / series + 1;
    rows = rows > LEAST_ROWS ? rows : LEAST_ROWS;
    return rows < most ? rows : most;
}

mh_status mh_pass_over(const mh_draws *draws, size_t first_column, size_t columns,
                       mh_block_visitor *visit, void *context, mh_error *error) {
    size_t series = columns * draws->chains, most = rows_for(series);
    size_t rows = draws->rows - draws->burn_in_rows;
    mh_arena *arena = mh_arena_new(NULL);
    double *values = MH_NEW(arena, double, series *most);
    mh_block block = {values, 0, 0, first_column, columns, draws->chains};
    mh_status status = MH_OK;
    for (; block.first_row < rows && status == MH_OK; block.first_row += most) {
        block.rows = rows - block.first_row < most ? rows - block.first_row : most;
        status = draws->read(draws, draws->burn_in_rows + block.first_row, block.rows, first_column,
                             columns, values, error);
        if (status == MH_OK)
            visit(context, &block);
    }
    mh_arena_free(arena);
    return status;
}

const double *mh_block_column(const mh_block *block, size_t column) {
    return block->values + column * block->chains * block->rows;
}
