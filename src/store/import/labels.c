#include "store/import/labels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/size.h"

#define NONE SIZE_MAX

/* In order of preference. A likely or possible name could also be a parameter's. */
static const char *const CHAIN_NAMES[] = {".chain", "chain__", NULL};
static const char *const LIKELY_CHAIN_NAMES[] = {
    "chain", "chain_id", "chain_number", "chain_index", "walker", "replicate_id", NULL};
static const char *const COUNTER_NAMES[] = {".iteration", "iter__", ".draw", "draw__", NULL};
static const char *const LIKELY_COUNTER_NAMES[] = {"iteration", "iter", "draw", NULL};
static const char *const POSSIBLE_COUNTER_NAMES[] = {"sample", "step",       "state", "gen",
                                                     "index",  "Unnamed: 0", "",      NULL};

typedef struct {
    double chain, iteration;
    const char *chain_text; /* if chains are not numbered */
    size_t row;
} row_key;

typedef struct {
    mh_arena *arena;
    const mh_table *table;
    const mh_conventions *conventions;
    mh_labels *labels;
    row_key *keys;   /* for each draw */
    double *numbers; /* of the column read last */
    size_t chain, counter;
} labeller;

static bool ends_in_underscores(const char *name) {
    size_t length = strlen(name);
    return length > 2 && strcmp(name + length - 2, "__") == 0;
}

static size_t find_column(const mh_table *table, const char *name) {
    for (size_t column = 0; table->names && column < table->columns; column++)
        if (mh_table_names_alike(table->names[column], name) &&
            ends_in_underscores(table->names[column]) == ends_in_underscores(name))
            return column;
    return NONE;
}

static size_t find_any(const mh_table *table, const char *const *names) {
    size_t column = NONE;
    for (; *names && column == NONE; names++)
        column = find_column(table, *names);
    return column;
}

static bool read_numbers(const labeller *l, size_t column) {
    mh_error ignored;
    return mh_table_numbers(l->table, column, true, l->numbers, &ignored) == MH_OK;
}

static bool has_fractions(const labeller *l, size_t column) {
    bool found = false;
    if (read_numbers(l, column))
        for (size_t row = 0; row < l->table->rows && !found; row++)
            found = l->numbers[row] > floor(l->numbers[row]);
    return found;
}

/* A file from Stan, or with a sure name for its chain column, uses no likely name. */
static size_t find_label(const labeller *l, const char *const *sure, const char *const *likely) {
    size_t column = find_any(l->table, sure);
    if (column != NONE || find_any(l->table, CHAIN_NAMES) != NONE || l->conventions->is_stans)
        return column;
    column = find_any(l->table, likely);
    return column == NONE || has_fractions(l, column) ? NONE : column;
}

static mh_status read_chain_column(const labeller *l, mh_error *error) {
    bool numbered = read_numbers(l, l->chain);
    for (row_key *key = l->keys; key < l->keys + l->labels->draws; key++) {
        size_t row = key->row;
        if (numbered)
            key->chain = l->numbers[row];
        else
            key->chain_text = mh_table_text(l->arena, l->table, row, l->chain);
        if (numbered ? !isfinite(key->chain) : !*key->chain_text)
            return MH_REFUSE(error, mh_table_place(l->table, row, l->chain),
                             "'%s' is missing in row %zu; every draw needs its chain",
                             l->table->names[l->chain], row + 1);
    }
    return MH_OK;
}

static int compare_chains(const row_key *a, const row_key *b) {
    if (a->chain_text)
        return strverscmp(a->chain_text, b->chain_text);
    return (a->chain > b->chain) - (a->chain < b->chain);
}

static int compare_keys(const void *left, const void *right) {
    const row_key *a = left, *b = right;
    int order = compare_chains(a, b);
    if (order == 0)
        order = (a->iteration > b->iteration) - (a->iteration < b->iteration);
    return order ? order : (a->row > b->row) - (a->row < b->row);
}

static mh_status sort_rows(const labeller *l, mh_error *error) {
    size_t draws = l->labels->draws;
    if (l->chain != NONE)
        MH_TRY(read_chain_column(l, error));
    if (l->counter != NONE)
        MH_TRY(mh_table_numbers(l->table, l->counter, false, l->numbers, error));
    bool sorted = true;
    for (size_t i = 0; i < draws; i++) {
        size_t row = l->keys[i].row;
        l->keys[i].iteration = l->counter != NONE ? l->numbers[row] : (double)row;
        sorted = sorted && (i == 0 || compare_keys(&l->keys[i - 1], &l->keys[i]) < 0);
    }
    if (!sorted)
        qsort(l->keys, draws, sizeof *l->keys, compare_keys);
    for (size_t i = 0; i < draws; i++)
        l->labels->order[i] = l->keys[i].row;
    return MH_OK;
}

static bool starts_chain(const labeller *l, size_t i) {
    return i == 0 || compare_chains(&l->keys[i - 1], &l->keys[i]) != 0;
}

static mh_status split_chains(const labeller *l, mh_error *error) {
    mh_labels *labels = l->labels;
    MH_APPEND(l->arena, labels->chains, labels->chain_count, (mh_chain){0});
    for (size_t i = 0; i < l->labels->draws; i++) {
        size_t row = l->keys[i].row;
        if (i > 0 && starts_chain(l, i))
            MH_APPEND(l->arena, labels->chains, labels->chain_count, (mh_chain){0});
        mh_chain *chain = &labels->chains[labels->chain_count - 1];
        if (chain->rows > 0 && l->keys[i].iteration == l->keys[i - 1].iteration)
            return MH_REFUSE(
                error, mh_table_place(l->table, row, l->counter),
                "'%s' is %s for the second time in one chain; a draw is one row, with "
                "a column for each parameter and a column 'chain' if there are several",
                l->table->names[l->counter], mh_table_text(l->arena, l->table, row, l->counter));
        if (chain->rows++ == 0)
            chain->label = l->chain == NONE
                               ? mh_arena_format(l->arena, "chain %zu", labels->chain_count)
                               : mh_arena_format(l->arena, "chain %s",
                                                 mh_table_text(l->arena, l->table, row, l->chain));
    }
    return MH_OK;
}

static mh_status count_burn_in(const labeller *l, size_t column, mh_error *error) {
    MH_TRY(mh_table_numbers(l->table, column, false, l->numbers, error));
    const size_t *order = l->labels->order;
    for (size_t i = 0; i < l->labels->chain_count; i++) {
        mh_chain *chain = &l->labels->chains[i];
        for (size_t draw = 0; draw < chain->rows; draw++, order++)
            if (l->numbers[*order] != 0 && chain->burn_in_rows++ != draw)
                return MH_REFUSE(error, mh_table_place(l->table, *order, column),
                                 "a draw is marked as burn-in after one that is not; burn-in must "
                                 "come first in its chain");
    }
    /* mhsample's own iterations are 1, 1 + thin, and so on, though burn-in may be left out. */
    if (l->counter == NONE || l->labels->chains[0].rows < 2)
        return MH_OK;
    double first = l->keys[0].iteration, step = l->keys[1].iteration - first;
    if (step >= 1 && step < 0x1p53 && fmod(first - 1, step) == 0)
        l->labels->thin = (uint64_t)step;
    return MH_OK;
}

/* Whether the column rises by whole numbers all along each chain, as no parameter would. */
static bool is_counter(const labeller *l, size_t column) {
    if (l->labels->draws < 2 || !read_numbers(l, column))
        return false;
    for (size_t i = 0; i < l->labels->draws; i++) {
        double value = l->numbers[l->keys[i].row];
        if (value != floor(value) ||
            (!starts_chain(l, i) && value <= l->numbers[l->keys[i - 1].row]))
            return false;
    }
    return true;
}

static void mark_counters(const labeller *l, const char *const *names) {
    for (; *names; names++) {
        size_t column = find_column(l->table, *names);
        if (column != NONE && is_counter(l, column))
            l->conventions->roles[column] = MH_COLUMN_LEFT_OUT;
    }
}

/* Whether the column is whole numbers that rise by an even stride, but for a few steps back. */
static bool is_restarted_counter(const labeller *l, size_t column) {
    enum { STRIDES_A_RESTART = 3 };
    if (column == NONE || !read_numbers(l, column))
        return false;
    size_t strides = 0, restarts = 0;
    double stride = 0;
    for (size_t row = 0; row < l->table->rows; row++) {
        if (l->numbers[row] != floor(l->numbers[row]))
            return false;
        double step = row ? l->numbers[row] - l->numbers[row - 1] : NAN;
        restarts += step <= 0;
        strides += step > 0 && step == stride;
        stride = step > 0 ? step : stride;
    }
    return restarts > 0 && strides >= STRIDES_A_RESTART * restarts;
}

/* A run that goes on from a checkpoint writes some iterations again, and the later rows are the
 * ones that the chain continues from. If `may_split`, a return to the first iteration starts
 * another chain. False, with nothing changed, if the counter goes back in any other way. */
static bool follow_restarts(labeller *l, bool may_split) {
    row_key *keys = MH_NEW(l->arena, row_key, l->table->rows);
    size_t kept = 0, first = 0, restart = NONE;
    double chain = 0;
    for (size_t row = 0; row < l->table->rows; row++) {
        double value = l->numbers[row];
        size_t before = kept;
        while (kept > first && keys[kept - 1].iteration >= value)
            kept--;
        if (kept == first && before > first + 1) {
            if (!may_split)
                return false;
            kept = first = before;
            chain++;
        } else if (kept < before) {
            if (!may_split && keys[kept].iteration != value)
                return false;
            restart = mh_size_least(restart, row);
        }
        keys[kept++] = (row_key){chain, value, NULL, row};
    }
    l->keys = keys;
    l->labels->draws = kept;
    l->labels->replaced.count = l->table->rows - kept;
    l->labels->replaced.row = restart;
    return true;
}

/* The logs of BEAST, MrBayes and RevBayes start with their counter. */
static bool starts_with_counter(const mh_table *table) {
    return find_any(table, LIKELY_COUNTER_NAMES) == 0 ||
           find_any(table, POSSIBLE_COUNTER_NAMES) == 0;
}

/* Lists the draws as the file has them, with their chains unless a column gives those. */
static void list_draws(labeller *l) {
    size_t first = l->conventions->first_row, walkers = l->conventions->walkers;
    if (l->chain == NONE && first == 0 && starts_with_counter(l->table) &&
        (l->counter == NONE || l->counter == 0) && is_restarted_counter(l, 0) &&
        follow_restarts(l, l->counter == NONE)) {
        l->conventions->roles[0] = MH_COLUMN_LEFT_OUT;
        return;
    }
    l->labels->draws = l->table->rows - first;
    l->keys = MH_NEW(l->arena, row_key, l->labels->draws);
    for (size_t i = 0; i < l->labels->draws; i++)
        l->keys[i] = (row_key){.chain = walkers ? (double)(i % walkers) : 0, .row = first + i};
}

/* In a file of Stan's, `burn_in` is one of the model's variables. */
static size_t find_burn_in(const labeller *l) {
    size_t column = MH_OUR_BURN_IN;
    if (!l->conventions->is_ours &&
        (l->conventions->is_stans || !mh_table_find(l->table, "burn_in__", &column)))
        return NONE;
    return has_fractions(l, column) ? NONE : column;
}

mh_status mh_labels_read(mh_arena *arena, mh_table *table, mh_conventions *conventions,
                         mh_labels *labels, mh_error *error) {
    if (!conventions->is_stans && conventions->first_row == 0 && starts_with_counter(table))
        mh_table_drop_repeated_headers(table);
    *labels = (mh_labels){.order = MH_NEW(arena, size_t, table->rows)};
    labeller l = {.arena = arena,
                  .table = table,
                  .conventions = conventions,
                  .labels = labels,
                  .numbers = MH_NEW(arena, double, table->rows)};
    l.chain = find_label(&l, CHAIN_NAMES, LIKELY_CHAIN_NAMES);
    l.counter = find_label(&l, COUNTER_NAMES, LIKELY_COUNTER_NAMES);
    labels->has_chain_column = l.chain != NONE;
    list_draws(&l);
    MH_TRY(sort_rows(&l, error));
    MH_TRY(split_chains(&l, error));

    size_t burn_in = find_burn_in(&l);
    for (size_t column = 0; column < table->columns; column++)
        if (column == l.chain || column == l.counter || column == burn_in)
            conventions->roles[column] = MH_COLUMN_LEFT_OUT;
    if (!conventions->is_ours) {
        mark_counters(&l, LIKELY_COUNTER_NAMES);
        mark_counters(&l, POSSIBLE_COUNTER_NAMES);
    }
    if (burn_in != NONE)
        return count_burn_in(&l, burn_in, error);
    for (mh_chain *chain = labels->chains; chain < labels->chains + labels->chain_count; chain++)
        chain->burn_in_rows = mh_size_least(conventions->warm_up_rows, chain->rows);
    return MH_OK;
}
