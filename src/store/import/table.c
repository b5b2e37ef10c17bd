/* Chains from delimited text: Stan's files, long tables, a chain a file, and matrices. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "store/import/cmdstan.h"
#include "store/import/labels.h"
#include "store/import/side_by_side.h"

/* The columns that hold draws, with their rows in the order of the labels. */
typedef struct {
    mh_pool *pool;
    mh_arena *scratch;
    mh_table table;
    mh_conventions conventions;
    mh_labels labels;
    size_t count, derived;
    size_t *columns; /* of the table */
    const double **values;
    mh_weighting weighting;
    double *weights;
    bool *divergent;
    struct {
        size_t count, row, column; /* of the first */
    } missing;
} sheet;

static const char *describe_column(const sheet *s, size_t column) {
    return s->table.names ? mh_arena_format(s->pool->arena, "column '%s'", s->table.names[column])
                          : mh_arena_format(s->pool->arena, "column %zu", column + 1);
}

static const char *cell(const sheet *s, size_t row, size_t column) {
    return mh_table_text(s->scratch, &s->table, row, column);
}

static bool is_text(const sheet *s, size_t column) {
    for (size_t row = 0; row < s->table.rows; row++)
        if (mh_import_is_number(cell(s, row, column)))
            return false;
    return true;
}

static bool is_empty(const sheet *s, size_t column, const double *numbers) {
    for (size_t row = 0; row < s->table.rows; row++)
        if (!isnan(numbers[row]) || *cell(s, row, column))
            return false;
    return s->table.rows > 0;
}

/* Leaving out a column that says whose value each row is would pool different parameters. */
static bool names_parameters(const sheet *s, size_t column) {
    static const char *const words[] = {"parameter", "param", "variable",
                                        ".variable", "name",  "term"};
    for (size_t i = 0; i < MH_COUNT(words) && s->table.names; i++)
        if (strcasecmp(s->table.names[column], words[i]) == 0)
            return true;
    return false;
}

static mh_status read_columns(sheet *s, mh_column_role role, double *numbers, mh_error *error) {
    const mh_table *table = &s->table;
    for (size_t column = 0; column < table->columns; column++) {
        if (s->conventions.roles[column] != role)
            continue;
        mh_status status = mh_table_numbers(table, column, true, numbers, error);
        if (status != MH_OK && !is_text(s, column))
            return status;
        if (status != MH_OK && names_parameters(s, column))
            return MH_REFUSE(error, mh_table_place(table, 0, column),
                             "'%s' seems to name a parameter in each row; a draw is one row, with "
                             "a column for each parameter",
                             table->names[column]);
        if (status != MH_OK || is_empty(s, column, numbers)) {
            mh_pool_note(s->pool, "ignored_column",
                         mh_arena_format(s->pool->arena,
                                         "%s of %s holds no numbers and is left out",
                                         describe_column(s, column), table->source->name));
            continue;
        }
        double *values = MH_NEW(s->pool->arena, double, s->labels.draws);
        for (size_t i = 0; i < s->labels.draws; i++)
            values[i] = numbers[s->labels.order[i]];
        s->columns[s->count] = column;
        s->values[s->count++] = values;
        s->derived += role == MH_COLUMN_DERIVED;
    }
    return MH_OK;
}

/* Multiplies the draws' weights by the column's. */
static mh_status read_weights(sheet *s, size_t column, double *numbers, mh_error *error) {
    bool is_log = s->conventions.roles[column] == MH_COLUMN_LOG_WEIGHT, is_first = !s->weights;
    MH_TRY(mh_table_numbers(&s->table, column, true, numbers, error));
    if (is_first)
        s->weights = MH_NEW(s->pool->arena, double, s->labels.draws);
    for (size_t i = 0; i < s->labels.draws; i++) {
        size_t row = s->labels.order[i];
        double weight = numbers[row];
        if (s->weighting == MH_WEIGHTS)
            s->weights[i] = is_first ? weight : s->weights[i] * weight;
        else
            s->weights[i] += is_log ? weight : log(weight);
        if (!(s->weights[i] < INFINITY) || (!is_log && weight < 0))
            return MH_REFUSE(error, mh_table_place(&s->table, row, column),
                             "row %zu has the %s '%s'; it must be a number %s", row + 1,
                             is_log ? "log weight" : "weight", cell(s, row, column),
                             is_log ? "below infinity" : "that is finite and not negative");
    }
    return MH_OK;
}

static mh_status read_divergences(sheet *s, size_t column, double *numbers, mh_error *error) {
    MH_TRY(mh_table_numbers(&s->table, column, true, numbers, error));
    s->divergent = MH_NEW(s->pool->arena, bool, s->labels.draws);
    for (size_t i = 0; i < s->labels.draws; i++)
        s->divergent[i] = numbers[s->labels.order[i]] > 0;
    return MH_OK;
}

static mh_status read_sheet(sheet *s, mh_error *error) {
    const mh_column_role *roles = s->conventions.roles;
    size_t columns = s->table.columns;
    s->columns = MH_NEW(s->scratch, size_t, columns);
    s->values = MH_NEW(s->scratch, const double *, columns);
    double *numbers = MH_NEW(s->scratch, double, s->table.rows);
    MH_TRY(read_columns(s, MH_COLUMN_SAMPLED, numbers, error));
    MH_TRY(read_columns(s, MH_COLUMN_DERIVED, numbers, error));
    for (size_t i = 0; i < columns && s->weighting != MH_LOG_WEIGHTS; i++)
        s->weighting = roles[i] == MH_COLUMN_LOG_WEIGHT ? MH_LOG_WEIGHTS
                       : roles[i] == MH_COLUMN_WEIGHT   ? MH_WEIGHTS
                                                        : s->weighting;
    for (size_t i = 0; i < columns; i++)
        if (roles[i] == MH_COLUMN_WEIGHT || roles[i] == MH_COLUMN_LOG_WEIGHT)
            MH_TRY(read_weights(s, i, numbers, error));
        else if (roles[i] == MH_COLUMN_DIVERGENT)
            MH_TRY(read_divergences(s, i, numbers, error));
    return MH_OK;
}

static bool is_missing(const sheet *s, size_t i, size_t draw) {
    return isnan(s->values[i][draw]) &&
           !mh_import_is_number(cell(s, s->labels.order[draw], s->columns[i]));
}

static void count_missing(sheet *s, size_t i, size_t first_draw, size_t end_draw) {
    for (size_t draw = first_draw; draw < end_draw; draw++)
        if (is_missing(s, i, draw) && s->missing.count++ == 0) {
            s->missing.row = s->labels.order[draw];
            s->missing.column = s->columns[i];
        }
}

static void note_missing(const sheet *s) {
    mh_place place = mh_table_place(&s->table, s->missing.row, s->missing.column);
    mh_pool_note(s->pool, "missing_value",
                 mh_arena_format(s->pool->arena,
                                 "%s:%zu:%zu: %s has no value in row %zu; missing values (%zu in "
                                 "this file) count as NaN",
                                 place.source->name, place.line, place.column,
                                 describe_column(s, s->missing.column), s->missing.row + 1,
                                 s->missing.count));
}

static void note_restart(const sheet *s) {
    size_t row = s->labels.replaced.row, count = s->labels.replaced.count;
    mh_pool_note(s->pool, "truncated_file",
                 mh_arena_format(s->pool->arena,
                                 "%s:%zu:1: %s goes from %s back to %s, as after a restart; the "
                                 "rows that were written again (%zu in this file) count once",
                                 s->table.source->name, mh_table_place(&s->table, row, 0).line,
                                 describe_column(s, 0), cell(s, row - 1, 0), cell(s, row, 0),
                                 count));
}

/* Whether every column of draws is named by the word and a number, as chain1 or `Chain 2`. */
static bool are_numbered(const sheet *s, const char *word) {
    for (size_t i = 0; i < s->count && s->table.names; i++) {
        const char *name = s->table.names[s->columns[i]];
        if (strncasecmp(name, word, strlen(word)) != 0)
            return false;
        name += strlen(word);
        name += strspn(name, " _.:-");
        if (!*name || name[strspn(name, "0123456789")])
            return false;
    }
    return s->table.names != NULL;
}

/* R writes V1, V2, ... for a matrix whose columns have no names. */
static bool are_unnamed(const sheet *s) {
    for (size_t i = 0; i < s->count && s->table.names; i++) {
        const char *name = s->table.names[s->columns[i]];
        if (strcmp(name, mh_arena_format(s->scratch, "V%zu", i + 1)) != 0 &&
            !mh_import_is_number(name))
            return false;
    }
    return true;
}

static mh_status choose_layout(const sheet *s, mh_layout *layout, mh_error *error) {
    const mh_source *file = s->table.source;
    *layout = s->pool->layout;
    const char *settled = s->labels.has_chain_column  ? "a column gives each row's chain"
                          : s->labels.chain_count > 1 ? "the rows are those of several chains"
                          : s->weights                ? "each row has a weight"
                                                      : NULL;
    if (settled && (*layout == MH_LAYOUT_CHAINS || *layout == MH_LAYOUT_DRAWS))
        return MH_REFUSE(error, ((mh_place){.source = file}),
                         "%s, so the columns are parameters; leave out --layout", settled);
    if (*layout != MH_LAYOUT_UNSTATED)
        return MH_OK;
    *layout = MH_LAYOUT_PARAMETERS;
    if (settled || s->conventions.is_stans || s->count < 2)
        return MH_OK;
    if (are_numbered(s, "chain") || are_numbered(s, "walker"))
        *layout = MH_LAYOUT_CHAINS;
    else if (are_unnamed(s))
        return mh_pool_matrix_layout(s->pool, file, s->labels.draws, s->count, layout, error);
    return MH_OK;
}

static const char **parameter_names(const sheet *s) {
    const char **names = mh_pool_default_names(s->pool, s->count);
    size_t column;
    bool dotted = s->table.names &&
                  (s->conventions.is_stans || (mh_table_find(&s->table, "lp__", &column) &&
                                               !mh_table_find(&s->table, "burn_in__", &column)));
    dotted &= !s->conventions.is_ours;
    bool keeps_numbers = s->conventions.is_ours || s->conventions.is_stans || !are_unnamed(s);
    for (size_t i = 0; i < s->count && s->table.names; i++) {
        const char *name = s->table.names[s->columns[i]];
        /* The apostrophe that kept a spreadsheet from taking the name for a formula. */
        name += name[0] == '\'' && strspn(name + 1, "=+-@");
        if (isalpha((unsigned char)*name) ||
            (*name && (keeps_numbers || !mh_import_is_number(name))))
            names[i] = dotted ? mh_cmdstan_name(s->pool->arena, name)
                              : mh_arena_text(s->pool->arena, name, strlen(name));
    }
    return names;
}

static mh_chain_set columns_as_parameters(sheet *s) {
    mh_chain_set set = {.columns = s->count,
                        .chain_count = s->labels.chain_count,
                        .names = parameter_names(s),
                        .chains = s->labels.chains,
                        .derived = s->derived < s->count ? s->derived : 0,
                        .weighting = s->weighting};
    size_t first = 0;
    for (mh_chain *chain = set.chains; chain < set.chains + set.chain_count; chain++) {
        chain->columns = MH_NEW(s->scratch, const double *, s->count);
        for (size_t i = 0; i < s->count; i++)
            chain->columns[i] = s->values[i] + first;
        chain->weights = s->weights ? s->weights + first : NULL;
        chain->divergent = s->divergent ? s->divergent + first : NULL;
        first += chain->rows;
    }
    for (size_t i = 0; i < s->count; i++)
        count_missing(s, i, 0, s->labels.draws);
    if (s->pool->layout == MH_LAYOUT_UNSTATED && !s->labels.has_chain_column && !s->weights &&
        !s->conventions.is_stans)
        mh_side_by_side_split(s->pool->arena, &set);
    return set;
}

static mh_chain_set one_parameter(const sheet *s, mh_chain *chains, size_t count) {
    return (mh_chain_set){.columns = s->count > 0,
                          .chain_count = count,
                          .names = mh_pool_default_names(s->pool, 1),
                          .chains = chains};
}

/* A chain that is shorter than the others ends in missing values. */
static mh_chain_set columns_as_chains(sheet *s) {
    mh_chain *chains = MH_NEW(s->scratch, mh_chain, s->count);
    for (size_t i = 0; i < s->count; i++) {
        size_t rows = s->labels.draws, burn_in_rows = s->labels.chains[0].burn_in_rows;
        while (rows > burn_in_rows && is_missing(s, i, rows - 1))
            rows--;
        count_missing(s, i, 0, rows);
        chains[i] = (mh_chain){.label = describe_column(s, s->columns[i]),
                               .rows = rows,
                               .burn_in_rows = burn_in_rows,
                               .columns = &s->values[i]};
    }
    return one_parameter(s, chains, s->count);
}

static mh_chain_set rows_as_chains(sheet *s) {
    mh_chain *chains = MH_NEW(s->scratch, mh_chain, s->labels.draws);
    const double **series = MH_NEW(s->scratch, const double *, s->labels.draws);
    for (size_t row = 0; row < s->labels.draws; row++) {
        double *values = MH_NEW(s->pool->arena, double, s->count);
        for (size_t i = 0; i < s->count; i++)
            values[i] = s->values[i][row];
        size_t draws = s->count;
        while (draws > 0 && is_missing(s, draws - 1, row))
            draws--;
        for (size_t i = 0; i < draws; i++)
            count_missing(s, i, row, row + 1);
        series[row] = values;
        chains[row] =
            (mh_chain){.label = mh_arena_format(s->scratch, "row %zu", s->labels.order[row] + 1),
                       .rows = draws,
                       .columns = &series[row]};
    }
    return one_parameter(s, chains, s->labels.draws);
}

/* pandas heads unnamed columns 0, 1, 2, ..., which the table takes for its first row. */
static bool starts_with_column_numbers(const sheet *s) {
    const mh_table *table = &s->table;
    if (table->columns < 3 || table->rows < 2 || mh_table_place(table, 0, 0).line > 1)
        return false;
    size_t first = *cell(s, 0, 0) == '\0';
    bool has_fraction = false;
    for (size_t i = first; i < table->columns; i++) {
        if (strcmp(cell(s, 0, i), mh_arena_format(s->scratch, "%zu", i - first)) != 0)
            return false;
        has_fraction |= strpbrk(cell(s, 1, i), ".,") != NULL;
    }
    return first || has_fraction;
}

static mh_status find_header(sheet *s, mh_error *error) {
    if (s->table.names || !starts_with_column_numbers(s))
        return MH_OK;
    return mh_table_parse_with_header(s->scratch, s->table.source, mh_table_separator(&s->table),
                                      &s->table, error);
}

mh_status mh_import_table(mh_pool *pool, mh_arena *scratch, const mh_source *file,
                          mh_error *error) {
    static mh_chain_set (*const arrange[])(sheet *) = {
        [MH_LAYOUT_PARAMETERS] = columns_as_parameters,
        [MH_LAYOUT_CHAINS] = columns_as_chains,
        [MH_LAYOUT_DRAWS] = rows_as_chains,
    };
    sheet s = {.pool = pool, .scratch = scratch};
    MH_TRY(mh_import_parse(pool, scratch, file, &s.table, error));
    MH_TRY(find_header(&s, error));
    MH_TRY(mh_conventions_find(scratch, &s.table, &s.conventions, error));
    MH_TRY(mh_labels_read(scratch, &s.table, &s.conventions, &s.labels, error));
    MH_TRY(read_sheet(&s, error));
    mh_layout layout;
    MH_TRY(choose_layout(&s, &layout, error));
    if (layout != MH_LAYOUT_PARAMETERS)
        MH_TRY(mh_pool_check_alone(pool, file, error));
    if (!pool->first_file)
        pool->thin = s.labels.thin;
    mh_chain_set set = arrange[layout](&s);
    set.method = s.conventions.method;
    if (s.labels.replaced.count > 0)
        note_restart(&s);
    if (s.missing.count > 0)
        note_missing(&s);
    return mh_pool_add(pool, file, set, error);
}
