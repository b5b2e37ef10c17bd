#include "run/buffer.h"

#include "base/lanes_cache.h"
#include "base/size.h"

/* Whole lines, so that neighbouring teams share as few as they can. */
static void *lines(mh_arena *arena, size_t bytes) {
    return mh_arena_array(arena, mh_size_pieces(bytes, MH_CACHE_LINE), MH_CACHE_LINE);
}

mh_team_output mh_buffer_new(mh_arena *arena, size_t chains, size_t columns, size_t bytes,
                             size_t *rows) {
    size_t row_size = chains * ((columns + 1) * sizeof(double) + 1);
    *rows = bytes > row_size ? bytes / row_size : 1;
    size_t cells = *rows * chains;
    return (mh_team_output){.draws = lines(arena, cells * columns * sizeof(double)),
                            .log_density = lines(arena, cells * sizeof(double)),
                            .accepted = lines(arena, cells),
                            .chains = chains};
}

mh_team_output mh_buffer_at(mh_team_output block, size_t columns, size_t row, size_t chain) {
    size_t cell = row * block.chains + chain;
    return (mh_team_output){block.draws + cell * columns, block.log_density + cell,
                            block.accepted + cell, block.chains};
}
