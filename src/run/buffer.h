/* Blocks of rows in memory, laid out as the store is. */
#ifndef MH_RUN_BUFFER_H
#define MH_RUN_BUFFER_H

#include "sampler/sampler.h"

/* Room for *rows whole rows: as many as fit in `bytes`, and at least one. */
mh_team_output mh_buffer_new(mh_arena *arena, size_t chains, size_t columns, size_t bytes,
                             size_t *rows);

/* The same block, seen from a later row and chain. */
mh_team_output mh_buffer_at(mh_team_output block, size_t columns, size_t row, size_t chain);

#endif
