#include "run/buffer.h"

mh_team_output mh_buffer_new(mh_arena *arena, size_t chains, size_t columns, size_t bytes,
                             size_t *rows) {
    size_t row_size = chains * ((columns + 1) * sizeof(double) + 1);
    *rows = bytes > row_size ? bytes / row_size : 1;
    size_t cells = *rows * chains;
    return (mh_team_output){.draws = mh_arena_array(arena, cells, columns * sizeof(double)),
                            .log_density = MH_NEW(arena, double, cells),
                            .accepted = MH_NEW(arena, uint8_t, cells),
                            .chains = chains};
}

mh_team_output mh_buffer_at(mh_team_output block, size_t columns, size_t row, size_t chain) {
    size_t cell = row * block.chains + chain;
    return (mh_team_output){block.draws + cell * columns, block.log_density + cell,
                            block.accepted + cell, block.chains};
}
