#include "store/import/coda.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/size.h"
#include "input/source.h"

/* How the names end. A chain's number stands between `before` and `after`. */
static const struct {
    const char *index, *before, *after;
} NAMINGS[] = {
    {"index.txt", "chain", ".txt"},
    {"Index.txt", "", ".txt"},
    {"Index.txt", "Chain", ".txt"},
    {".ind", "", ".out"},
};

/* Shortens *length by `end`, if the text ends in that. */
static bool take_end(const char *text, size_t *length, const char *end) {
    size_t size = strlen(end);
    if (*length < size || memcmp(text + *length - size, end, size) != 0)
        return false;
    *length -= size;
    return true;
}

const char *mh_coda_find_chain(mh_arena *arena, const char *index_path, size_t chain) {
    for (size_t i = 0; i < MH_COUNT(NAMINGS); i++) {
        size_t stem = mh_source_name_length(index_path);
        if (!take_end(index_path, &stem, NAMINGS[i].index))
            continue;
        const char *start =
            mh_arena_format(arena, "%.*s%s", (int)stem, index_path, NAMINGS[i].before);
        const char *numbered = mh_arena_format(arena, "%s%zu%s", start, chain, NAMINGS[i].after);
        const char *lone = mh_arena_format(arena, "%s%s", start, NAMINGS[i].after);
        const char *path = mh_source_find(arena, numbered);
        if (!path && chain == 1)
            path = mh_source_find(arena, lone);
        if (path)
            return path;
    }
    return NULL;
}

const char *mh_coda_find_index(mh_arena *arena, const char *chain_path) {
    for (size_t i = 0; i < MH_COUNT(NAMINGS); i++) {
        size_t stem = mh_source_name_length(chain_path);
        if (!take_end(chain_path, &stem, NAMINGS[i].after))
            continue;
        while (stem > 0 && isdigit((unsigned char)chain_path[stem - 1]))
            stem--;
        if (!take_end(chain_path, &stem, NAMINGS[i].before))
            continue;
        const char *path = mh_source_find(
            arena, mh_arena_format(arena, "%.*s%s", (int)stem, chain_path, NAMINGS[i].index));
        if (path)
            return path;
    }
    return NULL;
}

static void trim_end(const char *line, size_t *length) {
    while (*length > 0 && isspace((unsigned char)line[*length - 1]))
        --*length;
}

/* Takes a line number off the end of the line; 0 if there is none. R may write it as 1e+05. */
static size_t take_count(const char *line, size_t *length) {
    size_t end = *length;
    while (*length > 0 && !isspace((unsigned char)line[*length - 1]))
        --*length;
    double count;
    bool valid = mh_number_parse(line + *length, end - *length, '.', &count) && count >= 1 &&
                 count <= 0x1p53 && count == floor(count);
    trim_end(line, length);
    return valid ? (size_t)count : 0;
}

/* A name may hold commas and blanks, so a line is read from its end. */
static bool add_entry(mh_arena *arena, const char *line, size_t length, mh_coda_index *index) {
    size_t last = take_count(line, &length), first = take_count(line, &length);
    if (first == 0 || last < first || length == 0)
        return false;
    size_t quoted = length > 2 && line[0] == '"' && line[length - 1] == '"';
    size_t count = index->count;
    MH_APPEND(arena, index->names, count, mh_arena_text(arena, line + quoted, length - 2 * quoted));
    MH_APPEND(arena, index->ranges, index->count, (mh_coda_range){first - 1, last - first + 1});
    return true;
}

static bool is_named_as_index(const char *path) {
    for (size_t i = 0; i < MH_COUNT(NAMINGS); i++) {
        size_t stem = mh_source_name_length(path);
        if (take_end(path, &stem, NAMINGS[i].index))
            return true;
    }
    return false;
}

/* A parameter may be called 2019, but three columns of whole numbers may be a chain too. */
static bool is_plausible(const mh_coda_index *index, const char *path) {
    size_t numbers = 0, next = 0;
    bool follows_on = true;
    for (size_t i = 0; i < index->count; i++) {
        double number;
        numbers += mh_number_parse(index->names[i], strlen(index->names[i]), '.', &number);
        follows_on &= index->ranges[i].first == next;
        next += index->ranges[i].rows;
    }
    return numbers == 0 || (follows_on && (numbers < index->count || is_named_as_index(path)));
}

bool mh_coda_parse_index(mh_arena *arena, const mh_source *file, mh_coda_index *index) {
    mh_coda_index found = {0};
    for (const char *line = file->text; *(line += strspn(line, " \t\n"));
         line += strcspn(line, "\n")) {
        size_t length = strcspn(line, "\n");
        trim_end(line, &length);
        if (*line != '#' && !add_entry(arena, line, length, &found))
            return false;
    }
    if (found.count == 0 || !is_plausible(&found, file->name))
        return false;
    *index = found;
    return true;
}

/* The draws that the file holds of every parameter. */
static size_t common_rows(mh_pool *pool, const mh_coda_index *index, const mh_table *table) {
    size_t shortest = 0, longest = 0, needed = 0, rows = SIZE_MAX;
    for (size_t i = 0; i < index->count; i++) {
        mh_coda_range range = index->ranges[i];
        shortest = range.rows < index->ranges[shortest].rows ? i : shortest;
        longest = range.rows > index->ranges[longest].rows ? i : longest;
        needed = mh_size_most(needed, range.first + range.rows);
        size_t held = table->rows > range.first ? table->rows - range.first : 0;
        rows = mh_size_least(rows, mh_size_least(held, range.rows));
    }
    if (table->rows < needed)
        mh_pool_note(pool, "truncated_file",
                     mh_arena_format(pool->arena, "%s has %zu whole lines; its index counts %zu",
                                     table->source->name, table->rows, needed));
    if (shortest != longest && pool->chain_count == 0)
        mh_pool_note(pool, "unequal_lengths",
                     mh_arena_format(pool->arena,
                                     "the parameters differ in length: %s has %zu draws and %s has "
                                     "%zu; the first %zu of each are used",
                                     index->names[shortest], index->ranges[shortest].rows,
                                     index->names[longest], index->ranges[longest].rows, rows));
    return rows;
}

/* An index of another run would mix one parameter's draws with the next one's. */
static mh_status check_iterations(mh_arena *scratch, const mh_coda_index *index, size_t rows,
                                  const mh_table *table, mh_error *error) {
    double *iterations = MH_NEW(scratch, double, table->rows);
    MH_TRY(mh_table_numbers(table, 0, false, iterations, error));
    for (size_t i = 0; i < index->count; i++)
        for (size_t line = index->ranges[i].first + 1; line < index->ranges[i].first + rows; line++)
            if (iterations[line] <= iterations[line - 1])
                return MH_REFUSE(error, mh_table_place(table, line, 0),
                                 "the iterations start again within '%s'; the index must be the "
                                 "one that was written with this file",
                                 index->names[i]);
    return MH_OK;
}

mh_status mh_coda_import(mh_pool *pool, mh_arena *scratch, const mh_coda_index *index,
                         const mh_source *file, mh_error *error) {
    mh_table table;
    MH_TRY(mh_import_parse(pool, scratch, file, &table, error));
    if (table.columns != 2)
        return MH_REFUSE(error, ((mh_place){.source = file}),
                         "%zu columns beside a CODA index; a CODA chain has 2, iteration and value",
                         table.columns);
    double *values = MH_NEW(pool->arena, double, table.rows);
    MH_TRY(mh_table_numbers(&table, 1, true, values, error));
    mh_chain chain = {.rows = common_rows(pool, index, &table),
                      .columns = MH_NEW(scratch, const double *, index->count)};
    MH_TRY(check_iterations(scratch, index, chain.rows, &table, error));
    for (size_t i = 0; i < index->count; i++)
        chain.columns[i] = values + (chain.rows ? index->ranges[i].first : 0);
    mh_chain_set set = {
        .columns = index->count, .chain_count = 1, .names = index->names, .chains = &chain};
    return mh_pool_add(pool, file, set, error);
}
