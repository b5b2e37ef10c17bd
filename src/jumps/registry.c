/* The list of jumps, and opening one: the keys that they all take. */
#include "jumps/registry.h"

#include "jumps/fixed/elliptical.h"
#include "jumps/tuned/integers.h"
#include "model/integers.h"
#include "modes/search.h"
#include "targets/names.h"

#define JUMPS(X)                                                                                   \
    X(auto)                                                                                        \
    X(adaptive)                                                                                    \
    X(hmc)                                                                                         \
    X(slice)                                                                                       \
    X(gaussian_random_walk)                                                                        \
    X(gaussian_independence)                                                                       \
    X(student_t_random_walk)                                                                       \
    X(student_t_independence)                                                                      \
    X(uniform_random_walk)                                                                         \
    X(uniform_independence)                                                                        \
    X(lognormal_random_walk)                                                                       \
    X(transition_matrix)                                                                           \
    X(formula)                                                                                     \
    X(gibbs)                                                                                       \
    X(blocks)                                                                                      \
    X(plugin)

#define DECLARE(name) extern const mh_jump_entry MH_ON_EACH_PATH(mh_jump_##name);
JUMPS(DECLARE)

static const mh_jump_entry *entry_at(size_t index) {
#define PICK(name) MH_PICK(mh_jump_##name),
    const mh_jump_entry *entries[] = {JUMPS(PICK)};
    return index < MH_COUNT(entries) ? entries[index] : NULL;
}

const mh_jump_info *mh_jump_info_at(size_t index) {
    const mh_jump_entry *entry = entry_at(index);
    return entry ? &entry->info : NULL;
}

const mh_key mh_jump_common_keys[] = {
    {"space", MH_KEY_TEXT, NULL,
     "declared, or unconstrained to move on the log or logit scale (fixed jumps)", "transform"},
    {"pool", MH_KEY_COUNT, NULL, "chains that tune together; 16 unless given", "team"},
    {"parameters", MH_KEY_TEXT | MH_KEY_LIST, NULL, "what an item of blocks moves",
     "parameter params variables"},
    {0}};

static mh_status choose_scale(mh_arena *arena, mh_value *keys, mh_jump *jump, mh_error *error) {
    static const char *const spaces[] = {"declared", "unconstrained", NULL};
    mh_jump_kind kind = jump->entry->kind;
    size_t usual = kind == MH_JUMP_TUNED ? MH_FREE : MH_DECLARED, asked = usual;
    const mh_value *space = mh_value_find(keys, "space");
    if (space)
        MH_TRY(mh_value_choice(space, spaces, &asked, error));
    else if (kind == MH_JUMP_FIXED)
        mh_value_put(arena, keys, "space", mh_value_new_scalar(arena, spaces[usual], keys->place));
    if (space && asked != usual && kind != MH_JUMP_FIXED)
        return MH_REFUSE(error, space->place, "jump '%s' cannot use space '%s'; leave 'space' out",
                         jump->entry->info.name, spaces[asked]);
    jump->scale = jump->density->is_bounded ? (mh_scale)asked : MH_DECLARED;
    return MH_OK;
}

/* `coordinates` has room for them all. */
static mh_status add_named(mh_arena *arena, const mh_value *name, mh_jump *jump,
                           size_t *coordinates, mh_error *error) {
    const mh_density *density = jump->density;
    size_t first, count;
    MH_TRY(mh_names_find(arena, density->target, name, &first, &count, error));
    for (size_t i = 0; i < density->dimension[jump->scale]; i++) {
        size_t parameter = jump->scale == MH_FREE ? mh_density_owner(density, i) : i;
        if (parameter < first || parameter >= first + count)
            continue;
        for (size_t k = 0; k < jump->count; k++)
            if (coordinates[k] == i)
                return MH_REFUSE(error, name->place, "'%s' is named twice in this block",
                                 density->target->names[parameter]);
        coordinates[jump->count++] = i;
    }
    return MH_OK;
}

static mh_status choose_coordinates(mh_arena *arena, mh_value *keys, size_t block, mh_jump *jump,
                                    mh_error *error) {
    mh_value *names = mh_value_find(keys, "parameters");
    size_t all = jump->density->dimension[jump->scale], *coordinates = MH_NEW(arena, size_t, all);
    if (names && !block)
        return MH_REFUSE(error, names->place,
                         "'parameters' belongs in an item of 'blocks'; a lone jump moves them all");
    bool is_list = names && names->kind == MH_VALUE_LIST;
    for (size_t i = 0; names && i < (is_list ? names->count : 1); i++)
        MH_TRY(add_named(arena, is_list ? names->items[i] : names, jump, coordinates, error));
    for (size_t i = 0; !names && i < all; i++)
        coordinates[jump->count++] = i;
    if (jump->count == 0)
        return MH_REFUSE(error, names ? names->place : keys->place,
                         "this leaves nothing to move; name parameters that are free to vary");
    jump->coordinates = coordinates;
    jump->moves_all = jump->count == all;
    for (size_t i = 0; i < jump->count; i++)
        jump->moves_all = jump->moves_all && coordinates[i] == i;
    jump->label =
        !block ? "the jump"
               : mh_arena_format(arena, "block %zu (%s%s)", block, mh_jump_coordinate_name(jump, 0),
                                 jump->count > 1 ? ", ..." : "");
    return MH_OK;
}

/* The first that the jump moves, or NULL. */
static const char *name_integer(const mh_jump *jump) {
    for (size_t i = 0; i < jump->count; i++)
        if (mh_integers_find(jump->density->target->integers, mh_jump_parameter(jump, i)))
            return mh_jump_coordinate_name(jump, i);
    return NULL;
}

mh_status mh_jump_refuse_integers(const mh_jump *jump, mh_error *error) {
    const char *name = name_integer(jump);
    if (name)
        return MH_REFUSE(error, jump->place,
                         "jump '%s' is continuous and %s is a whole number; use `jump: auto`, or "
                         "`blocks` with an item of type auto for the whole numbers",
                         jump->entry->info.name, name);
    return MH_OK;
}

/* A simplex, say, lies on a surface that a jump in all directions would never land on. */
static mh_status check_fit(const mh_jump *jump, mh_error *error) {
    const mh_density *density = jump->density;
    const mh_jump_entry *entry = jump->entry;
    if (entry->kind == MH_JUMP_DECLARED)
        return MH_OK;
    if (entry->kind == MH_JUMP_FIXED)
        MH_TRY(mh_jump_refuse_integers(jump, error));
    if (density->target->states && !entry->takes_discrete)
        return MH_REFUSE(error, jump->place,
                         "jump '%s' is continuous and target '%s' is discrete; use "
                         "transition_matrix or auto",
                         entry->info.name, density->target->type);
    if (jump->scale == MH_FREE || density->dimension[MH_FREE] == density->dimension[MH_DECLARED])
        return MH_OK;
    for (size_t i = 0; i < jump->count; i++) {
        bool is_free = false;
        for (size_t k = 0; k < density->dimension[MH_FREE]; k++)
            is_free = is_free || mh_density_owner(density, k) == jump->coordinates[i];
        if (!is_free)
            return MH_REFUSE(error, jump->place,
                             "%s follows from other parameters, so every proposal would be "
                             "rejected; add `space: unconstrained`",
                             mh_jump_coordinate_name(jump, i));
    }
    return MH_OK;
}

static mh_status read_guess(mh_jump_context *context, mh_value *covariance, const mh_jump *jump,
                            mh_error *error) {
    const mh_density *density = jump->density;
    if (!covariance)
        return MH_OK;
    if (mh_jump_is_block(jump) || !jump->tunes || density->target->integers ||
        density->dimension[MH_FREE] != density->dimension[MH_DECLARED])
        return MH_REFUSE(error, covariance->place,
                         "a first guess is for a lone jump, and for parameters that are continuous "
                         "and do not follow from each other; leave 'covariance' out");
    if (mh_value_is(covariance, "hessian"))
        return MH_REFUSE(error, covariance->place,
                         "jump '%s' begins with the Hessian anyway; leave 'covariance' out",
                         jump->entry->info.name);
    mh_metric *guess = MH_NEW(context->arena, mh_metric, 1);
    context->search->guess = guess;
    return mh_elliptical_read_factor(context->arena, covariance, false, jump, guess, error);
}

/* The search of a costly target has improved on the guess, and several modes need a metric each. */
static mh_status search_for(mh_jump_context *context, mh_jump *jump, mh_error *error) {
    mh_search *search = context->search;
    MH_TRY(mh_search_run(search, jump->place, error));
    if (search->guess && !search->costly && search->basin_count == 1) {
        mh_metric metric = mh_search_place_guess(search, search->basins->metric.centre);
        jump->first_metric = mh_arena_copy(context->arena, &metric, 1, sizeof metric);
    }
    return MH_OK;
}

mh_status mh_jump_open(mh_jump_context *context, mh_value *spec, size_t block, mh_jump *jump,
                       mh_error *error) {
#define NAME(name) #name,
    static const char *const names[] = {JUMPS(NAME) NULL};
    mh_arena *arena = context->arena;
    size_t index;
    MH_TRY(mh_keys_find_type(arena, spec, "jump", names, &index, error));
    const mh_jump_entry *entry = entry_at(index);
    const mh_key *const tables[] = {mh_type_keys, entry->info.keys, mh_jump_common_keys, NULL};
    MH_TRY(mh_keys_resolve(arena, spec, tables, mh_arena_format(arena, "jump '%s'", names[index]),
                           error));
    const mh_value *pool = mh_value_find(spec, "pool");
    if (pool && block)
        return MH_REFUSE(error, pool->place, "'pool' belongs beside 'blocks', not in an item");
    *jump = (mh_jump){.entry = entry,
                      .density = context->density,
                      .search = context->search,
                      .place = spec->place,
                      .number = ++context->jump_count,
                      .burn_in = context->burn_in};
    MH_TRY(choose_scale(arena, spec, jump, error));
    MH_TRY(choose_coordinates(arena, spec, block, jump, error));
    MH_TRY(check_fit(jump, error));
    jump->tunes = entry->kind == MH_JUMP_TUNED && !context->density->target->states;
    if (entry->kind == MH_JUMP_TUNED)
        MH_TRY(read_guess(context, mh_value_find(spec, "covariance"), jump, error));
    if (jump->tunes && !context->search->is_put_off)
        MH_TRY(search_for(context, jump, error));
    if (jump->tunes && name_integer(jump))
        entry = MH_PICK(mh_jump_integers);
    return entry->open ? entry->open(context, spec, jump, error) : MH_OK;
}
