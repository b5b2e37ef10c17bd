/* The memory of a jump at work. */
#include "mcmc/jump.h"

void *mh_rung_keep(const mh_rung *rung, const char *label, size_t count, size_t size) {
    void *memory = mh_arena_array(rung->arena, count, size);
    const char *whole_label = mh_arena_format(rung->arena, "%s%s", rung->prefix, label);
    MH_APPEND(rung->arena, *rung->regions, *rung->region_count,
              (mh_region){whole_label, memory, count * size});
    return memory;
}

void mh_transition_start(mh_transition *transition, const mh_jump *jump, const mh_rung *rung) {
    mh_arena *arena = rung->arena;
    mh_rung own = *rung;
    own.prefix = mh_arena_format(arena, "%sjump %zu/", rung->prefix, (size_t)jump->number);
    *transition = (mh_transition){.jump = jump,
                                  .proposal = MH_NEW(arena, mh_row, jump->count),
                                  .noise = MH_NEW(arena, mh_row, jump->count),
                                  .counts = MH_KEEP(&own, "counts", mh_transition_counts, 1),
                                  .blocks = MH_NEW(arena, mh_transition, jump->block_count)};
    if (!jump->moves_all) {
        transition->from = MH_NEW(arena, mh_row, jump->count);
        transition->gradient = MH_NEW(arena, mh_row, jump->density->dimension[jump->scale]);
    }
    for (size_t k = 0; k < jump->block_count; k++)
        mh_transition_start(&transition->blocks[k], &jump->blocks[k], rung);
    if (jump->entry->start)
        jump->entry->start(transition, &own);
}

mh_batch mh_batch_new(const mh_rung *rung, const mh_density *density, size_t width,
                      mh_scale tempered_scale) {
    size_t rows = density->dimension[MH_DECLARED];
    mh_batch batch = {.density = density,
                      .width = width,
                      .tempered_scale = tempered_scale,
                      .state = MH_KEEP(rung, "state", mh_batch_state, 1),
                      .point = MH_KEEP(rung, "point", mh_row, rows),
                      .cache = MH_KEEP(rung, "cache", mh_row, rows + 1),
                      .spare = MH_NEW(rung->arena, mh_row, rows)};
    batch.state->beta = rung->beta;
    batch.state->scale = MH_DECLARED;
    batch.state->is_stale = true;
    return batch;
}
