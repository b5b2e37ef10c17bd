#include "store/import/cmdstan.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

typedef enum { ALL_ROWS, AFTER_MEAN, LAST_ROW } kept_rows;

/* RStan names the algorithm alone. */
static const struct {
    const char *method, *algorithms[3], *column;
    const char *name;
    kept_rows kept;
} METHODS[] = {
    {"pathfinder", {NULL}, "path__", "Pathfinder", ALL_ROWS},
    {"laplace", {NULL}, "log_q__", "a Laplace approximation", ALL_ROWS},
    {"variational", {"meanfield", "fullrank"}, "log_g__", "variational inference", AFTER_MEAN},
    {"optimize", {"lbfgs", "bfgs", "newton"}, NULL, "an optimiser", LAST_ROW},
    {NULL, {NULL}, "lp_approx__", "an approximation such as Pathfinder", ALL_ROWS},
};

static bool is_set_to(const mh_table *table, const char *key, const char *word) {
    return word && strncasecmp(mh_conventions_setting(table, key), word, strlen(word)) == 0;
}

bool mh_cmdstan_wrote(const mh_table *table) {
    return *mh_conventions_setting(table, "stan_version_major") ||
           *mh_conventions_setting(table, "save_warmup") ||
           *mh_conventions_setting(table, "num_samples");
}

static size_t warm_up_rows(const mh_table *table) {
    bool saved = is_set_to(table, "save_warmup", "1") || is_set_to(table, "save_warmup", "true");
    if (!saved || is_set_to(table, "algorithm", "fixed_param"))
        return 0;
    /* RStan says `warmup`. */
    const char *key = *mh_conventions_setting(table, "num_warmup") ? "num_warmup" : "warmup";
    size_t iterations = strtoull(mh_conventions_setting(table, key), NULL, 10);
    size_t thin = strtoull(mh_conventions_setting(table, "thin"), NULL, 10);
    return iterations && thin ? (iterations - 1) / thin + 1 : iterations;
}

static bool find_exactly(const mh_table *table, const char *name, size_t *column) {
    return name && mh_table_find(table, name, column) && strcmp(table->names[*column], name) == 0;
}

static bool has_method(const mh_table *table, bool has_settings, size_t i) {
    if (has_settings && *mh_conventions_setting(table, "method"))
        return is_set_to(table, "method", METHODS[i].method);
    size_t column;
    bool found = find_exactly(table, METHODS[i].column, &column);
    for (size_t j = 0; has_settings && j < MH_COUNT(METHODS[i].algorithms); j++)
        found |= is_set_to(table, "algorithm", METHODS[i].algorithms[j]);
    return found;
}

/* Stan writes 0 for the densities of the mean. A table made from its file may lack that row. */
static bool starts_with_mean(mh_arena *arena, const mh_table *table) {
    size_t column;
    return !find_exactly(table, "log_g__", &column) ||
           strtod(mh_table_text(arena, table, 0, column), NULL) == 0;
}

void mh_cmdstan_recognise(mh_arena *arena, const mh_table *table, mh_conventions *found) {
    size_t column;
    found->is_stans = mh_cmdstan_wrote(table);
    bool has_settings = found->is_stans || find_exactly(table, "lp__", &column);
    for (size_t i = 0; i < MH_COUNT(METHODS); i++) {
        if (!has_method(table, has_settings, i))
            continue;
        found->method = METHODS[i].name;
        if (table->rows > 1 && METHODS[i].kept == LAST_ROW)
            found->first_row = table->rows - 1;
        if (table->rows > 1 && METHODS[i].kept == AFTER_MEAN)
            found->first_row = starts_with_mean(arena, table);
        return;
    }
    found->warm_up_rows = warm_up_rows(table);
}

/* Of one member's name, up to a colon or the end. */
static void add_indexed(mh_text *shown, const char *name, size_t length) {
    size_t stem = length;
    for (size_t i = length; i > 1 && (isdigit((unsigned char)name[i - 1]) || name[i - 1] == '.');
         i--)
        if (name[i - 1] == '.' && isdigit((unsigned char)name[i]))
            stem = i - 1;
    mh_text_add_bytes(shown, name, stem);
    for (size_t i = stem; i < length; i++)
        mh_text_add_bytes(shown, name[i] != '.' ? name + i : i == stem ? "[" : ",", 1);
    mh_text_add(shown, stem < length ? "]" : "");
}

char *mh_cmdstan_name(mh_arena *arena, const char *name) {
    mh_text shown = mh_text_new(arena);
    for (const char *colon; (colon = strchr(name, ':')) && isdigit((unsigned char)colon[1]);
         name = colon + 1) {
        add_indexed(&shown, name, (size_t)(colon - name));
        mh_text_add(&shown, ":");
    }
    add_indexed(&shown, name, strlen(name));
    return shown.data;
}
