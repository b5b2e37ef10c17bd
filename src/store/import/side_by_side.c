#include "store/import/side_by_side.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char JOINTS[] = " _.:-";

typedef struct {
    unsigned long long chain;
    const char *parameter;
    size_t column;
} heading;

/* Reads a number at `at`, and returns what follows it; NULL if there is none. */
static const char *take_number(const char *at, heading *found) {
    char *end;
    found->chain = strtoull(at, &end, 10);
    return isdigit((unsigned char)*at) ? end : NULL;
}

/* R's data.frame turns b[1,2] into b.1.2. and b[1, 2] into b.1..2. */
static const char *restore_brackets(mh_arena *arena, const char *name) {
    size_t length = strlen(name), stem = length;
    for (size_t i = length; i > 1 && strchr("0123456789.", name[i - 1]); i--)
        if (name[i - 1] == '.' && isdigit((unsigned char)name[i]))
            stem = i - 1;
    if (stem == length || name[length - 1] != '.')
        return name;
    char *restored = mh_arena_text(arena, name, length), *out = restored + stem;
    for (size_t i = stem; i < length; i++)
        if (name[i] != '.')
            *out++ = name[i];
        else if (name[i + 1] != '.')
            *out++ = (char)(i == stem ? '[' : name[i + 1] ? ',' : ']');
    *out = '\0';
    return restored;
}

/* NIMBLE's chain1.mu and samples.chain1.mu, RStan's chain:1.mu, and posterior's 1.mu and X1.mu. */
static const char *name_after_chain(const char *name, heading *found) {
    if (strncmp(name, "samples.", strlen("samples.")) == 0)
        name += strlen("samples.");
    bool has_word = strncasecmp(name, "chain", strlen("chain")) == 0;
    name += has_word ? strlen("chain") + strspn(name + strlen("chain"), JOINTS) : *name == 'X';
    const char *rest = take_number(name, found);
    bool fits = rest && *rest && strchr(has_word ? JOINTS : ".", *rest) && rest[1] &&
                !isdigit((unsigned char)rest[1]);
    return fits ? rest + 1 : NULL;
}

/* mu.chain1 and mu_chain1. */
static const char *name_before_chain(mh_arena *arena, const char *name, heading *found) {
    const char *word = strcasestr(name, "chain");
    if (!word || word < name + 2 || !strchr(JOINTS, word[-1]))
        return NULL;
    const char *number = word + strlen("chain");
    const char *rest = take_number(number + strspn(number, JOINTS), found);
    return rest && !*rest ? mh_arena_text(arena, name, (size_t)(word - 1 - name)) : NULL;
}

static bool read_heading(mh_arena *arena, const char *name, heading *found) {
    const char *parameter = name_after_chain(name, found);
    if (!parameter)
        parameter = name_before_chain(arena, name, found);
    found->parameter = parameter ? restore_brackets(arena, parameter) : NULL;
    return parameter != NULL;
}

static int compare_headings(const void *left, const void *right) {
    const heading *a = left, *b = right;
    if (a->chain != b->chain)
        return a->chain < b->chain ? -1 : 1;
    return a->column < b->column ? -1 : 1;
}

/* The number of parameters, if every chain has the same ones in the same order; else 0. */
static size_t count_parameters(const heading *headings, size_t count) {
    size_t width = 1;
    while (width < count && headings[width].chain == headings[0].chain)
        width++;
    if (width == count || count % width != 0)
        return 0;
    for (size_t i = width; i < count; i++)
        if (strcmp(headings[i].parameter, headings[i - width].parameter) != 0 ||
            (headings[i].chain == headings[i - 1].chain) != (i % width > 0))
            return 0;
    return width;
}

/* A chain that is shorter than the others ends in rows with no value. */
static void trim(mh_chain *chain, size_t columns) {
    for (; chain->rows > chain->burn_in_rows; chain->rows--)
        for (size_t i = 0; i < columns; i++)
            if (!isnan(chain->columns[i][chain->rows - 1]))
                return;
}

void mh_side_by_side_split(mh_arena *arena, mh_chain_set *set) {
    if (set->chain_count != 1 || set->columns < 2 || set->derived > 0)
        return;
    heading *headings = MH_NEW(arena, heading, set->columns);
    for (size_t i = 0; i < set->columns; i++) {
        headings[i].column = i;
        if (!read_heading(arena, set->names[i], &headings[i]))
            return;
    }
    qsort(headings, set->columns, sizeof *headings, compare_headings);
    size_t width = count_parameters(headings, set->columns);
    if (width == 0)
        return;
    const mh_chain whole = set->chains[0];
    set->chain_count = set->columns / width;
    set->chains = MH_NEW(arena, mh_chain, set->chain_count);
    for (size_t i = 0; i < set->chain_count; i++) {
        const heading *own = headings + i * width;
        mh_chain *chain = &set->chains[i];
        *chain = whole;
        chain->label = mh_arena_format(arena, "chain %llu", own->chain);
        chain->columns = MH_NEW(arena, const double *, width);
        set->columns = 0;
        for (const heading *next = own; next < own + width; next++)
            if (strcmp(next->parameter, ".log_weight") == 0) {
                chain->weights = whole.columns[next->column];
                set->weighting = MH_LOG_WEIGHTS;
            } else {
                set->names[set->columns] = next->parameter;
                chain->columns[set->columns++] = whole.columns[next->column];
            }
        trim(chain, set->columns);
    }
}
