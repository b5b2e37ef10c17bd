/* Jumps applied in turn. Each leaves the target invariant, so their sequence does. */
#include "base/lanes.h"
#include "jumps/registry.h"

static const mh_key keys[] = {{"blocks", MH_KEY_LIST | MH_KEY_REQUIRED, NULL,
                               "a list of jumps, each with the parameters that it moves", "jumps"},
                              {0}};

static mh_status check_all_move(mh_arena *arena, const mh_jump *jump, mh_place place,
                                mh_error *error) {
    const mh_density *density = jump->density;
    bool *moves = MH_NEW(arena, bool, density->dimension[MH_DECLARED]);
    for (const mh_jump *block = jump->blocks; block < jump->blocks + jump->block_count; block++)
        for (size_t i = 0; i < block->count; i++)
            moves[mh_jump_parameter(block, i)] = true;
    for (size_t i = 0; i < density->dimension[MH_FREE]; i++)
        if (!moves[mh_density_owner(density, i)])
            return MH_REFUSE(error, place, "no block moves %s; every parameter needs one",
                             density->target->names[mh_density_owner(density, i)]);
    return MH_OK;
}

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    const mh_value *list = mh_value_find(spec, "blocks");
    if (mh_jump_is_block(jump))
        return MH_REFUSE(error, spec->place, "blocks do not nest; put these in the outer list");
    mh_jump *blocks = MH_NEW(context->arena, mh_jump, list->count);
    for (size_t k = 0; k < list->count; k++) {
        MH_TRY(mh_jump_open(context, list->items[k], k + 1, &blocks[k], error));
        jump->tunes = jump->tunes || blocks[k].tunes;
    }
    jump->blocks = blocks;
    jump->block_count = list->count;
    return check_all_move(context->arena, jump, list->place, error);
}

static void step(mh_transition *transition, mh_batch *batch) {
    for (mh_transition *block = transition->blocks;
         block < transition->blocks + transition->jump->block_count; block++) {
        block->jump->entry->step(block, batch);
        if (block->failure)
            transition->failure = block->failure;
    }
}

static mh_status verify(mh_transition *transition, mh_batch *batch, mh_error *error) {
    for (mh_transition *block = transition->blocks;
         block < transition->blocks + transition->jump->block_count; block++)
        if (block->jump->entry->verify)
            MH_TRY(block->jump->entry->verify(block, batch, error));
    return MH_OK;
}

static void learn(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration) {
    for (mh_transition *block = transition->blocks;
         block < transition->blocks + transition->jump->block_count; block++)
        if (block->jump->tunes)
            block->jump->entry->learn(block, batches, count, iteration);
}

const mh_jump_entry MH_ON_PATH(mh_jump_blocks) = {
    .info = {"blocks", "several jumps in turn, each on some of the parameters", keys},
    .kind = MH_JUMP_DECLARED,
    .open = open_jump,
    .step = step,
    .verify = verify,
    .learn = learn,
};
