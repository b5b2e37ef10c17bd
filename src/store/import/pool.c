#include "store/import/pool.h"

#include <stdlib.h>
#include <string.h>

#include "base/size.h"
#include "store/import/weights.h"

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

static mh_status check_kind(const mh_pool *pool, mh_place place, mh_chain_set set,
                            mh_error *error) {
    static const char *const weightings[] = {
        [MH_UNWEIGHTED] = "no weights", [MH_WEIGHTS] = "weights", [MH_LOG_WEIGHTS] = "log weights"};
    const char *own = set.method ? set.method : "a Markov chain";
    const char *known = pool->method ? pool->method : "a Markov chain";
    if (strcmp(own, known) != 0)
        return MH_REFUSE(error, place,
                         "these rows come from %s, and those of %s from %s; give each kind alone",
                         own, pool->first_file, known);
    if (set.weighting != pool->weighting)
        return MH_REFUSE(error, place,
                         "these rows have %s, and those of %s have %s; give each kind alone",
                         weightings[set.weighting], pool->first_file, weightings[pool->weighting]);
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
        pool->derived = set.derived;
        pool->method = set.method ? mh_arena_format(pool->arena, "%s", set.method) : NULL;
        pool->weighting = set.weighting;
    }
    MH_TRY(check_kind(pool, place, set, error));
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

static size_t stored_row(const mh_chain *chain, size_t row) {
    return chain->stored_rows ? chain->stored_rows[row] : chain->first_row + row;
}

static mh_status read_chains(const mh_draws *draws, size_t first_row, size_t rows,
                             size_t first_column, size_t columns, double *out, mh_error *error) {
    (void)error;
    const mh_chain *chains = draws->self;
    for (size_t column = first_column; column < first_column + columns; column++)
        for (const mh_chain *chain = chains; chain < chains + draws->chains; chain++)
            for (size_t row = first_row; row < first_row + rows; row++)
                *out++ = chain->columns[column][stored_row(chain, row)];
    return MH_OK;
}

/* A row that is repeated diverged once. */
static const bool *gather_divergences(const mh_pool *pool, size_t rows) {
    bool *divergent = NULL;
    for (size_t i = 0; i < pool->chain_count; i++) {
        const mh_chain *chain = &pool->chains[i];
        if (chain->divergent && !divergent)
            divergent = mh_arena_array(pool->arena, pool->chain_count, rows * sizeof *divergent);
        for (size_t row = 0; chain->divergent && row < rows; row++)
            if (row == 0 || stored_row(chain, row) != stored_row(chain, row - 1))
                divergent[i * rows + row] = chain->divergent[stored_row(chain, row)];
    }
    return divergent;
}

/* Returns the rows that every chain has after its burn-in. */
static size_t cut_to_shortest(mh_pool *pool) {
    const mh_chain *shortest = pool->chains, *longest = pool->chains;
    for (const mh_chain *chain = pool->chains; chain < pool->chains + pool->chain_count; chain++) {
        shortest = kept_rows(chain) < kept_rows(shortest) ? chain : shortest;
        longest = kept_rows(chain) > kept_rows(longest) ? chain : longest;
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
    return kept_rows(shortest);
}

mh_status mh_pool_draws(mh_pool *pool, mh_draws *draws, mh_error *error) {
    size_t burn_in_rows = SIZE_MAX;
    for (size_t i = 0; i < pool->chain_count; i++)
        burn_in_rows = mh_size_least(burn_in_rows, pool->chains[i].burn_in_rows);
    /* The chains are lined up where their burn-in ends. */
    for (size_t i = 0; i < pool->chain_count; i++)
        pool->chains[i].first_row = pool->chains[i].burn_in_rows - burn_in_rows;
    *draws = (mh_draws){.burn_in_rows = burn_in_rows,
                        .chains = pool->chain_count,
                        .columns = pool->columns,
                        .sampled = pool->columns - pool->derived,
                        .names = pool->names,
                        .thin = pool->thin ? pool->thin : 1,
                        .method = pool->method,
                        .read = read_chains,
                        .self = pool->chains};
    if (pool->weighting == MH_UNWEIGHTED)
        draws->rows = burn_in_rows + cut_to_shortest(pool);
    else
        MH_TRY(mh_weights_lay_out(pool, draws, error));
    draws->divergent = gather_divergences(pool, draws->rows);
    draws->note_count = pool->note_count;
    draws->notes = pool->notes;
    return MH_OK;
}
