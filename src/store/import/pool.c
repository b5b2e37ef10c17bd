#include "store/import/pool.h"

#include <stdlib.h>
#include <string.h>

void mh_pool_note(mh_pool *pool, const char *code, const char *message) {
    MH_APPEND(pool->arena, pool->notes, pool->note_count, (mh_note){code, message});
}

const char **mh_pool_default_names(mh_pool *pool, size_t count) {
    const char **names = MH_NEW(pool->arena, const char *, count);
    for (size_t i = 0; i < count; i++)
        names[i] = count == 1 ? "x" : mh_arena_format(pool->arena, "x[%zu]", i + 1);
    return names;
}

mh_status mh_pool_matrix_layout(const mh_pool *pool, const mh_source *file, size_t rows,
                                size_t columns, mh_layout *layout, mh_error *error) {
    *layout = pool->layout;
    if (*layout != MH_LAYOUT_UNSTATED)
        return MH_OK;
    *layout = MH_LAYOUT_PARAMETERS;
    if (columns == 1 || (pool->file_count > 1 && rows >= columns))
        return MH_OK;
    return MH_REFUSE(error, ((mh_place){.source = file}),
                     "the layout is ambiguous: %zu rows of %zu unnamed columns; say what the "
                     "columns are with --layout parameters (of one chain), --layout chains (of one "
                     "parameter) or --layout draws (a chain a row)",
                     rows, columns);
}

mh_status mh_pool_check_alone(const mh_pool *pool, const mh_source *file, mh_error *error) {
    if (pool->file_count == 1)
        return MH_OK;
    return MH_REFUSE(error, ((mh_place){.source = file}),
                     "a matrix of one parameter's chains among other files; give it alone, or use "
                     "--layout parameters if each file is one chain");
}

static int compare_names(const void *a, const void *b) {
    return strcmp(**(const char *const *const *)a, **(const char *const *const *)b);
}

/* Pointers into `names`, in the order of the names. */
static const char ***sort_names(mh_arena *arena, const char **names, size_t count) {
    const char ***sorted = MH_NEW(arena, const char **, count);
    for (size_t i = 0; i < count; i++)
        sorted[i] = &names[i];
    qsort((void *)sorted, count, sizeof *sorted, compare_names);
    return sorted;
}

/* Sets order[i] to the set's column that has the pool's name number i. */
static mh_status match_names(const mh_pool *pool, mh_place place, mh_chain_set set, size_t *order,
                             mh_error *error) {
    const char ***known = sort_names(pool->arena, pool->names, pool->columns);
    const char ***found = sort_names(pool->arena, set.names, set.columns);
    for (size_t i = 1; i < set.columns; i++)
        if (strcmp(*found[i - 1], *found[i]) == 0)
            return MH_REFUSE(error, place, "two parameters are named '%s'; each needs its own name",
                             *found[i]);
    for (size_t i = 0; i < set.columns || i < pool->columns; i++) {
        int side = i == set.columns ? 1 : i == pool->columns ? -1 : strcmp(*found[i], *known[i]);
        if (side != 0)
            return MH_REFUSE(error, place,
                             "parameter '%s' is %s %s; every file must have the same parameters",
                             side < 0 ? *found[i] : *known[i],
                             side < 0 ? "here but not in" : "not here but is in", pool->first_file);
        order[known[i] - pool->names] = (size_t)(found[i] - set.names);
    }
    return MH_OK;
}

mh_status mh_pool_add(mh_pool *pool, const mh_source *file, mh_chain_set set, mh_error *error) {
    mh_place place = {.source = file};
    if (set.columns == 0 || set.chain_count == 0)
        return MH_REFUSE(error, place, "no parameter was found; one column of numbers is needed");
    const char *file_name = mh_arena_format(pool->arena, "%s", file->name);
    if (!pool->first_file) {
        pool->first_file = file_name;
        pool->names = set.names;
        pool->columns = set.columns;
    }
    size_t *order = MH_NEW(pool->arena, size_t, pool->columns);
    MH_TRY(match_names(pool, place, set, order, error));
    for (size_t i = 0; i < set.chain_count; i++) {
        mh_chain chain = set.chains[i];
        chain.columns = MH_NEW(pool->arena, const double *, pool->columns);
        for (size_t column = 0; column < pool->columns; column++)
            chain.columns[column] = set.chains[i].columns[order[column]];
        chain.label = chain.label && set.chain_count > 1
                          ? mh_arena_format(pool->arena, "%s of %s", chain.label, file_name)
                          : file_name;
        MH_APPEND(pool->arena, pool->chains, pool->chain_count, chain);
    }
    return MH_OK;
}

static size_t kept_rows(const mh_chain *chain) {
    return chain->rows - chain->burn_in_rows;
}

static mh_status read_chains(const mh_draws *draws, size_t first_row, size_t rows,
                             size_t first_column, size_t columns, double *out, mh_error *error) {
    (void)error;
    const mh_chain *chains = draws->self;
    for (size_t column = first_column; column < first_column + columns && rows > 0; column++)
        for (size_t chain = 0; chain < draws->chains; chain++, out += rows)
            memcpy(out, chains[chain].columns[column] + first_row, rows * sizeof *out);
    return MH_OK;
}

mh_draws mh_pool_draws(mh_pool *pool) {
    const mh_chain *shortest = pool->chains, *longest = pool->chains;
    size_t burn_in_rows = SIZE_MAX;
    for (const mh_chain *chain = pool->chains; chain < pool->chains + pool->chain_count; chain++) {
        shortest = kept_rows(chain) < kept_rows(shortest) ? chain : shortest;
        longest = kept_rows(chain) > kept_rows(longest) ? chain : longest;
        burn_in_rows = chain->burn_in_rows < burn_in_rows ? chain->burn_in_rows : burn_in_rows;
    }
    if (shortest != longest)
        mh_pool_note(pool, "unequal_lengths",
                     mh_arena_format(
                         pool->arena,
                         "the chains differ in length: %s has %zu draws and %s has %zu%s; the "
                         "first %zu of each are used",
                         shortest->label, kept_rows(shortest), longest->label, kept_rows(longest),
                         longest->burn_in_rows
                             ? mh_arena_format(pool->arena, " after burn-in (%zu and %zu in all)",
                                               shortest->rows, longest->rows)
                             : "",
                         kept_rows(shortest)));
    /* The chains are lined up where their burn-in ends. */
    for (size_t i = 0; i < pool->chain_count; i++)
        for (size_t column = 0; column < pool->columns; column++)
            pool->chains[i].columns[column] += pool->chains[i].burn_in_rows - burn_in_rows;
    return (mh_draws){.rows = burn_in_rows + kept_rows(shortest),
                      .burn_in_rows = burn_in_rows,
                      .chains = pool->chain_count,
                      .columns = pool->columns,
                      .sampled = pool->columns,
                      .names = pool->names,
                      .thin = pool->thin ? pool->thin : 1,
                      .note_count = pool->note_count,
                      .notes = pool->notes,
                      .read = read_chains,
                      .self = pool->chains};
}
