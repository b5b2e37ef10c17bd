/* The memory of a jump at work. */
#include "jumps/jump.h"

void *mh_crew_keep(const mh_crew *crew, const char *label, size_t count, size_t size) {
    void *memory = mh_arena_array(crew->arena, count, size);
    const char *whole_label = mh_arena_format(crew->arena, "%s%s", crew->prefix, label);
    MH_APPEND(crew->arena, *crew->regions, *crew->region_count,
              (mh_region){whole_label, memory, count * size});
    return memory;
}

void mh_mover_start(mh_mover *mover, const mh_jump *jump, const mh_crew *crew) {
    mh_arena *arena = crew->arena;
    mh_crew own = *crew;
    own.prefix = mh_arena_format(arena, "%sjump %zu/", crew->prefix, (size_t)jump->number);
    *mover = (mh_mover){.jump = jump,
                        .proposal = MH_NEW(arena, mh_row, jump->count),
                        .noise = MH_NEW(arena, mh_row, jump->count),
                        .counts = MH_KEEP(&own, "counts", mh_move_counts, 1),
                        .blocks = MH_NEW(arena, mh_mover, jump->block_count)};
    if (!jump->moves_all) {
        mover->from = MH_NEW(arena, mh_row, jump->count);
        mover->gradient = MH_NEW(arena, mh_row, jump->density->dimension[jump->scale]);
    }
    for (size_t k = 0; k < jump->block_count; k++)
        mh_mover_start(&mover->blocks[k], &jump->blocks[k], crew);
    if (jump->entry->start)
        jump->entry->start(mover, &own);
}

mh_batch mh_batch_new(const mh_crew *crew, const mh_density *density, size_t width,
                      mh_scale tempered_scale) {
    size_t rows = density->dimension[MH_DECLARED];
    mh_batch batch = {.density = density,
                      .width = width,
                      .tempered_scale = tempered_scale,
                      .state = MH_KEEP(crew, "state", mh_batch_state, 1),
                      .point = MH_KEEP(crew, "point", mh_row, rows),
                      .cache = MH_KEEP(crew, "cache", mh_row, rows + 1),
                      .spare = MH_NEW(crew->arena, mh_row, rows)};
    batch.state->beta = crew->beta;
    batch.state->scale = MH_DECLARED;
    batch.state->is_stale = true;
    return batch;
}
