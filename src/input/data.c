#include "input/data.h"

#include <math.h>
#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "input/data/dump.h"
#include "input/data/inline.h"
#include "input/data/json.h"
#include "input/source.h"
#include "input/table.h"

enum { LISTED_NAMES = 20 };

/* A column of a table, a member of a JSON file, a variable of a dump or an inline value. */
typedef struct mh_array_origin {
    const char *name;
    const mh_table *table;
    size_t column;
    const mh_source *file; /* of a member or a variable */
    const mh_json_member *member;
    const mh_dump_variable *variable;
    const mh_value *value;
    const char *members; /* NULL, or those to take of its tuples */
    mh_array array;      /* once it has an origin */
} entry;

struct mh_data {
    mh_arena *arena;
    entry *entries;
    size_t count;
};

static mh_place entry_place(const entry *found) {
    if (found->table)
        return found->table->header;
    if (found->value)
        return found->value->place;
    return mh_source_place(found->file,
                           found->member ? found->member->offset : found->variable->offset);
}

static void add_map(mh_data *data, const mh_value *map) {
    for (size_t i = 0; i < map->count; i++)
        MH_APPEND(data->arena, data->entries, data->count,
                  (entry){.name = map->keys[i]->text, .value = map->items[i]});
}

static mh_status add_json(mh_data *data, const mh_source *source, const char *list_name,
                          mh_error *error) {
    mh_json_member *members;
    size_t count;
    MH_TRY(mh_json_data_index(data->arena, source, &members, &count, error));
    for (size_t i = 0; i < count; i++) {
        const char *name = members[i].name ? members[i].name : list_name;
        if (!name)
            return MH_REFUSE(error, mh_source_place(source, members[i].offset),
                             "the JSON data is a list; it must be an object of named arrays, as "
                             "in {\"y\": [1, 2]}");
        MH_APPEND(data->arena, data->entries, data->count,
                  (entry){.name = name, .file = source, .member = members + i});
    }
    return MH_OK;
}

static mh_status add_dump(mh_data *data, const mh_source *source, mh_error *error) {
    mh_dump_variable *variables;
    size_t count;
    MH_TRY(mh_dump_index(data->arena, source, &variables, &count, error));
    for (size_t i = 0; i < count; i++)
        MH_APPEND(data->arena, data->entries, data->count,
                  (entry){.name = variables[i].name, .file = source, .variable = variables + i});
    return MH_OK;
}

static mh_status parse_rows(mh_arena *arena, const mh_source *source, mh_table *table,
                            mh_error *error) {
    MH_TRY(mh_table_parse(arena, source, table, error));
    if (table->rows == 0)
        return MH_REFUSE(error, table->header, "the table has no rows; it needs at least one");
    if (!table->names)
        mh_table_name_from_comment(arena, table);
    return MH_OK;
}

static mh_status add_table(mh_data *data, const mh_source *source, mh_error *error) {
    /* Read as a table, it would be refused for a fault that it does not have. */
    if (mh_source_has_extension(source->name, "yaml") ||
        mh_source_has_extension(source->name, "yml"))
        return MH_REFUSE(error, ((mh_place){.source = source}),
                         "the data is YAML; it must be a table, JSON or an R dump, or stand in the "
                         "spec under 'data'");
    mh_table *table = MH_NEW(data->arena, mh_table, 1);
    MH_TRY(parse_rows(data->arena, source, table, error));
    if (!table->names)
        return MH_REFUSE(error, mh_table_place(table, 0, 0),
                         "the table has no header; a line above this one must name its columns");
    for (size_t i = 0; i < table->columns; i++)
        if (*table->names[i])
            MH_APPEND(data->arena, data->entries, data->count,
                      (entry){.name = table->names[i], .table = table, .column = i});
    return MH_OK;
}

static mh_status add_part(mh_data *data, mh_value *part, mh_error *error) {
    double number;
    if (part->kind == MH_VALUE_MAP) {
        add_map(data, part);
        return MH_OK;
    }
    if (part->kind != MH_VALUE_SCALAR || (!part->quoted && mh_value_as_number(part, &number)))
        return MH_REFUSE_VALUE(error, part,
                               "a file name, a map such as {y: [1, 2]}, or a list of those");
    const mh_source *source;
    MH_TRY(mh_source_read_named(data->arena, part, &source, error));
    if (mh_dump_detect(source))
        return add_dump(data, source, error);
    return mh_json_data_detect(source) ? add_json(data, source, NULL, error)
                                       : add_table(data, source, error);
}

mh_status mh_data_load(mh_arena *arena, mh_value *value, mh_data **data, mh_error *error) {
    *data = MH_NEW(arena, mh_data, 1);
    (*data)->arena = arena;
    if (!value)
        return MH_OK;
    if (value->kind != MH_VALUE_LIST)
        return add_part(*data, value, error);
    for (size_t i = 0; i < value->count; i++)
        MH_TRY(add_part(*data, value->items[i], error));
    return MH_OK;
}

size_t mh_data_count(const mh_data *data) {
    return data->count;
}

const char *mh_data_name(const mh_data *data, size_t index) {
    return data->entries[index].name;
}

/* The first two entries that go by that name; NULL for each that is not there. */
static void find_entries(const mh_data *data, const char *name, entry *found[2]) {
    found[0] = found[1] = NULL;
    for (int exact = 1; exact >= 0 && !found[0]; exact--)
        for (size_t i = 0; i < data->count && !found[1]; i++) {
            entry *next = data->entries + i;
            if (exact ? strcmp(next->name, name) == 0
                      : next->table && mh_table_names_alike(next->name, name))
                found[found[0] != NULL] = next;
        }
}

/* The same, but "a[]:2" may be a member of the tuples in a. If so, it makes *name that of the
 * whole, and returns the rest. */
static const char *find_tuple_entries(const mh_data *data, const char **name, entry *found[2]) {
    find_entries(data, *name, found);
    const char *members = *name + strcspn(*name, "[:");
    const char *colon = strchr(members, ':');
    if (found[0] || !colon || colon[1] < '1' || colon[1] > '9')
        return NULL;
    *name = mh_arena_text(data->arena, *name, (size_t)(members - *name));
    find_entries(data, *name, found);
    return members;
}

/* A name in the title just above a header shows that the title was the header, over a row of units
 * or a row with text for its numbers. */
static const entry *find_under_rival(const mh_data *data, const char *name) {
    for (size_t i = 0; i < data->count; i++) {
        const entry *next = data->entries + i;
        if (next->table && next->table->rivals &&
            mh_table_names_alike(next->table->rivals[next->column], name))
            return next;
    }
    return NULL;
}

bool mh_data_has(const mh_data *data, const char *name) {
    entry *found[2];
    find_tuple_entries(data, &name, found);
    return found[0] || find_under_rival(data, name);
}

const char *mh_data_list(const mh_data *data) {
    mh_text names = mh_text_new(data->arena);
    for (size_t i = 0; i < data->count && i <= LISTED_NAMES; i++)
        mh_text_format(&names, i < LISTED_NAMES ? "%s'%s'" : "%s...", i ? ", " : "",
                       data->entries[i].name);
    return names.data;
}

static void describe_absent(const mh_data *data, const char *name, mh_place asked_at,
                            mh_error *error) {
    mh_guess guess = {.wrong = name};
    const mh_table *table = NULL;
    for (size_t i = 0; i < data->count; i++) {
        const entry *next = data->entries + i;
        mh_guess_offer(&guess, next->name);
        table = table ? table : next->table;
    }
    mh_error_set(error, MH_BAD_INPUT, asked_at, "the data has no %s '%s'%s; it has %s",
                 table ? "column" : "variable", name, mh_guess_hint(data->arena, &guess),
                 mh_data_list(data));
    if (table)
        mh_error_note(error, table->header, "this line is taken for the header");
}

static mh_status refuse_absent(const mh_data *data, const char *name, mh_place asked_at,
                               mh_error *error) {
    if (data->count == 0)
        return MH_REFUSE(error, asked_at,
                         "'%s' is needed, but there is no data; give it in 'data', or with --data",
                         name);
    const entry *misplaced = find_under_rival(data, name);
    if (misplaced)
        return MH_REFUSE(error, entry_place(misplaced),
                         "row 1, column '%s': '%s' is not a number; start a row of units with #",
                         name, misplaced->name);
    describe_absent(data, name, asked_at, error);
    return MH_BAD_INPUT;
}

static mh_status convert(mh_arena *arena, entry *found, mh_error *error) {
    size_t count;
    double *numbers;
    mh_shape shape = {.name = found->name, .members = found->members};
    if (found->members && (found->table || found->variable))
        return MH_REFUSE(
            error, entry_place(found),
            "'%s' holds tuples, which a table or an R dump cannot; give it in JSON, or in the spec",
            found->name);
    if (found->table) {
        numbers = MH_NEW(arena, double, found->table->rows);
        shape = (mh_shape){.rank = 1, .sizes = {found->table->rows}};
        MH_TRY(mh_table_numbers(found->table, found->column, false, numbers, error));
    } else if (found->member) {
        numbers = MH_NEW(arena, double, found->member->count);
        MH_TRY(mh_json_data_read(found->file, found->member, &shape, numbers, error));
    } else if (found->variable) {
        MH_TRY(mh_dump_read(arena, found->file, found->variable, &shape, &numbers, &count, error));
    } else {
        MH_TRY(mh_inline_read(arena, found->value, &shape, &numbers, error));
    }
    count = 1;
    for (size_t i = 0; i < shape.rank; i++)
        count *= shape.sizes[i];
    const size_t *sizes = mh_arena_copy(arena, shape.sizes, shape.rank, sizeof *sizes);
    found->array = (mh_array){found->name, shape.rank, sizes, count, numbers, found};
    return MH_OK;
}

mh_status mh_data_get(mh_data *data, const char *name, mh_place asked_at, mh_array *array,
                      mh_error *error) {
    entry *found[2];
    const char *members = find_tuple_entries(data, &name, found);
    if (!found[0])
        return refuse_absent(data, name, asked_at, error);
    if (found[1]) {
        mh_error_set(error, MH_BAD_INPUT, entry_place(found[1]),
                     "'%s' is defined twice in the data; rename or remove one", name);
        if (!found[0]->table || found[0]->table != found[1]->table)
            mh_error_note(error, entry_place(found[0]), "it is first defined here");
        return MH_BAD_INPUT;
    }
    if (members) {
        found[0] = mh_arena_copy(data->arena, found[0], 1, sizeof **found);
        found[0]->members = mh_arena_format(data->arena, "%s", members);
    }
    if (members || !found[0]->array.origin)
        MH_TRY(convert(data->arena, found[0], error));
    *array = found[0]->array;
    return MH_OK;
}

void mh_data_warn(const mh_data *data, void (*warn)(const char *message)) {
    for (size_t i = 0; i < data->count; i++) {
        const entry *next = data->entries + i;
        const mh_table *table = next->table;
        if (table && table->gaps && next->array.origin)
            warn(mh_arena_format(
                data->arena,
                "%s:%zu:1: column '%s' has an empty line, which may be a missing "
                "value; empty lines (%zu here) are passed over, leaving %zu values",
                table->source->name, table->first_gap.line, next->name, table->gaps, table->rows));
    }
}

mh_place mh_array_place(const mh_array *array, size_t index) {
    const entry *found = array->origin;
    if (!found)
        return MH_NOWHERE;
    if (index >= found->array.count)
        return entry_place(found);
    if (found->table)
        return mh_table_place(found->table, index, found->column);
    if (found->member)
        return mh_json_data_place(found->file, found->member, found->members, index);
    if (found->variable)
        return mh_dump_place(found->file, found->variable, index);
    return mh_inline_place(found->value, found->members, found->array.count, index);
}

/* A summary's rows are in the order of its parameters, which need not be the request's. If it lacks
 * one of the names, the rows are taken as they stand. */
static void pick_as_summary_names(const mh_data *data, mh_matrix_request request,
                                  mh_matrix_file *matrix) {
    const cJSON *parameters = NULL;
    for (const entry *next = data->entries; next < data->entries + data->count; next++)
        if (next->member && strcmp(next->name, "parameters") == 0)
            parameters = mh_json_parse(data->arena, next->file->text + next->member->offset);
    if (!parameters || !cJSON_IsObject(parameters) || !request.is_square ||
        matrix->rows != matrix->columns)
        return;
    size_t n = request.name_count, *picked = MH_NEW(data->arena, size_t, n);
    for (size_t i = 0; i < n; i++) {
        const cJSON *item = parameters->child;
        for (; item && strcmp(item->string, request.names[i]) != 0; item = item->next)
            picked[i]++;
        if (!item || picked[i] >= matrix->rows)
            return;
    }
    double *values = mh_arena_array(data->arena, n * n, sizeof *values);
    for (size_t i = 0; i < n * n; i++)
        values[i] = matrix->values[picked[i / n] * matrix->columns + picked[i % n]];
    *matrix = (mh_matrix_file){n, n, values};
}

static mh_status read_named_matrix(mh_arena *arena, const mh_source *source,
                                   mh_matrix_request request, mh_matrix_file *matrix,
                                   mh_error *error) {
    const char *key = request.key;
    mh_data data = {.arena = arena};
    mh_array array;
    MH_TRY(mh_dump_detect(source) ? add_dump(&data, source, error)
                                  : add_json(&data, source, key, error));
    MH_TRY(mh_data_get(&data, key, (mh_place){source, 0, 0}, &array, error));
    if (array.rank > 2 || array.count == 0)
        return MH_REFUSE(error, entry_place(array.origin),
                         "'%s' is %s; it must be a list of rows of numbers", key,
                         array.count ? "nested too deep" : "empty");
    for (size_t i = 0; i < array.count; i++)
        if (!isfinite(array.values[i]))
            return MH_REFUSE(error, mh_array_place(&array, i),
                             "'%s' has a number that is not finite; all must be", key);
    size_t rows = array.rank ? array.sizes[0] : 1;
    *matrix = (mh_matrix_file){rows, array.count / rows, array.values};
    pick_as_summary_names(&data, request, matrix);
    return MH_OK;
}

/* Sets *count to 0 if the header has none of the names. */
static mh_status pick_columns(const mh_table *table, mh_matrix_request request, size_t *picked,
                              size_t *count, mh_error *error) {
    const char *absent = NULL;
    *count = 0;
    for (size_t i = 0; table->names && i < request.name_count; i++)
        if (mh_table_find(table, request.names[i], &picked[i]))
            ++*count;
        else
            absent = request.names[i];
    if (*count > 0 && absent)
        return MH_REFUSE(error, ((mh_place){.source = table->source}),
                         "the header names some parameters but has no column '%s'", absent);
    return MH_OK;
}

/* Whether the first row is 0, 1, 2 and so on from that column, as pandas labels a bare array. */
static bool counts_columns(mh_arena *arena, const mh_table *table, size_t from) {
    bool counts = !table->names && table->rows > 1 && table->columns > from;
    for (size_t j = from; counts && j < table->columns; j++)
        counts =
            strcmp(mh_table_text(arena, table, 0, j), mh_arena_format(arena, "%zu", j - from)) == 0;
    return counts;
}

mh_status mh_data_read_matrix(mh_arena *arena, mh_value *file_name, mh_matrix_request request,
                              mh_matrix_file *matrix, mh_error *error) {
    const mh_source *source;
    MH_TRY(mh_source_read_named(arena, file_name, &source, error));
    if (mh_json_data_detect(source) || mh_dump_detect(source))
        return read_named_matrix(arena, source, request, matrix, error);
    mh_table table;
    size_t named, *picked = MH_NEW(arena, size_t, request.name_count);
    MH_TRY(parse_rows(arena, source, &table, error));
    MH_TRY(pick_columns(&table, request, picked, &named, error));
    bool picks_rows = named && request.is_square && table.rows == table.columns;
    size_t left = counts_columns(arena, &table, 1) && !*mh_table_text(arena, &table, 0, 0);
    size_t top = left || (request.is_square && table.rows == table.columns + 1 &&
                          counts_columns(arena, &table, 0));
    size_t rows = picks_rows ? named : table.rows - top;
    size_t columns = named ? named : table.columns - left;
    double *values = mh_arena_array(arena, rows * columns, sizeof *values);
    double *column = MH_NEW(arena, double, table.rows);
    for (size_t j = 0; j < columns; j++) {
        MH_TRY(mh_table_numbers(&table, named ? picked[j] : left + j, false, column, error));
        for (size_t i = 0; i < rows; i++)
            values[i * columns + j] = column[picks_rows ? picked[i] : top + i];
    }
    *matrix = (mh_matrix_file){rows, columns, values};
    return MH_OK;
}
