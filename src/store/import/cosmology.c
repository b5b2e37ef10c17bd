#include "store/import/cosmology.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "input/source.h"

enum { FIRST_PARAMETER = 2 }; /* in GetDist's format */

/* Whether the text is one of the words, or starts with one and then `next`. */
static bool is_among(const char *text, const char *const *words, const char *next) {
    for (; *words; words++) {
        size_t length = strlen(*words);
        if (strncasecmp(text, *words, length) == 0 &&
            (!text[length] || (next && strncmp(text + length, next, strlen(next)) == 0)))
            return true;
    }
    return false;
}

static size_t count_setting(const mh_table *table, const char *key) {
    return strtoull(mh_conventions_setting(table, key), NULL, 10);
}

static const char *cosmosis_method(mh_arena *arena, const char *sampler) {
    static const char *const markov[] = {"",        "metropolis", "emcee",      "zeus",
                                         "kombine", "pymc",       "importance", NULL};
    static const char *const nested[] = {"multinest", "polychord", "dynesty", "nautilus", NULL};
    if (is_among(sampler, markov, NULL))
        return NULL;
    return is_among(sampler, nested, NULL)
               ? "nested sampling"
               : mh_arena_format(arena, "CosmoSIS's %.40s sampler", sampler);
}

static mh_column_role cosmosis_role(const char *name, bool is_varied) {
    static const char *const weights[] = {"weight", "old_weight", NULL};
    static const char *const log_weights[] = {"log_weight", "old_log_weight", NULL};
    static const char *const others[] = {"prior",     "like",      "post",
                                         "old_prior", "old_like",  "old_post",
                                         "distance",  "component", NULL};
    return is_among(name, weights, NULL)       ? MH_COLUMN_WEIGHT
           : is_among(name, log_weights, NULL) ? MH_COLUMN_LOG_WEIGHT
           : is_among(name, others, NULL)      ? MH_COLUMN_LEFT_OUT
           : is_varied                         ? MH_COLUMN_SAMPLED
                                               : MH_COLUMN_DERIVED;
}

/* A parameter is named section--name, and the log posterior or likelihood has a column. */
static bool has_cosmosis_names(const mh_table *table) {
    static const char *const densities[] = {"post", "like", NULL};
    bool has_section = false, has_density = false;
    for (size_t i = 0; i < table->columns; i++) {
        has_section |= strstr(table->names[i], "--") != NULL;
        has_density |= is_among(table->names[i], densities, NULL);
    }
    return has_section && has_density;
}

/* The names are in the first line, above the settings. A spreadsheet may have quoted them. */
bool mh_cosmosis_recognise(mh_arena *arena, mh_table *table, mh_conventions *found) {
    mh_table named = *table;
    if (!table->names || table->source->text[mh_source_offset(table->header)] == '#')
        mh_table_name_from_line(arena, &named, 0);
    if (!named.names || !(count_setting(table, "n_varied") > 0 || has_cosmosis_names(&named)))
        return false;
    named.names[0] += named.names[0][0] == '#';
    *table = named;
    const char *sampler = mh_conventions_setting(table, "sampler");
    found->method = cosmosis_method(arena, mh_arena_text(arena, sampler, strcspn(sampler, " \t")));
    size_t varied = count_setting(table, "n_varied"), final_rows = count_setting(table, "nsample");
    bool weighted = false;
    for (size_t i = 0; i < table->columns; i++) {
        found->roles[i] = cosmosis_role(named.names[i], varied == 0 || i < varied);
        weighted |= found->roles[i] == MH_COLUMN_WEIGHT || found->roles[i] == MH_COLUMN_LOG_WEIGHT;
    }
    /* These samplers write all their points again whenever they report. */
    if (found->method && weighted && final_rows > 0 && final_rows < table->rows)
        found->first_row = table->rows - final_rows;
    if (!found->method && count_setting(table, "walkers") <= table->rows)
        found->walkers = count_setting(table, "walkers");
    return true;
}

bool mh_cobaya_recognise(const mh_table *table, mh_conventions *found) {
    static const char *const densities[] = {"minuslogpost", "minusloglike", "-logpost", "-loglike",
                                            NULL};
    static const char *const terms[] = {"minuslogprior", "chi2", NULL};
    size_t weight = 0, density = 0;
    if (!table->names)
        return false;
    while (density < table->columns && !is_among(table->names[density], densities, NULL))
        density++;
    if (density == table->columns || !mh_table_find(table, "weight", &weight))
        return false;
    for (size_t i = 0; i < table->columns; i++)
        if (i == density || is_among(table->names[i], terms, "__"))
            found->roles[i] = MH_COLUMN_LEFT_OUT;
    found->roles[weight] = MH_COLUMN_WEIGHT;
    return true;
}

/* ROOT.`extension`, or NULL if there is no such file. */
static const char *find_beside(mh_arena *arena, const char *chain_path, const char *extension) {
    size_t stem = mh_source_name_length(chain_path) - strlen(".txt"), root = stem;
    const char *path =
        mh_source_find(arena, mh_arena_format(arena, "%.*s.%s", (int)stem, chain_path, extension));
    while (root > 0 && isdigit((unsigned char)chain_path[root - 1]))
        root--;
    if (path || root == stem || root == 0 || !strchr("_.", chain_path[root - 1]))
        return path;
    return mh_source_find(arena,
                          mh_arena_format(arena, "%.*s.%s", (int)root - 1, chain_path, extension));
}

bool mh_getdist_recognise(mh_arena *arena, const char *chain_path) {
    if (!mh_source_has_extension(chain_path, "txt"))
        return false;
    /* MontePython's chains are DATE_STEPS__1.txt and so on. */
    const char *name = mh_file_base_name(chain_path);
    const char *log = mh_arena_format(arena, "%.*slog.param", (int)(name - chain_path), chain_path);
    return find_beside(arena, chain_path, "paramnames") ||
           find_beside(arena, chain_path, "ranges") || (strstr(name, "__") && mh_file_exists(log));
}

/* A line is a name, with a star if the parameter is derived, and then a label in LaTeX. Returns how
 * many columns the text stands for. */
static size_t read_paramnames(mh_arena *arena, const char *line, mh_table *table,
                              mh_column_role *roles) {
    size_t column = FIRST_PARAMETER;
    for (; *(line += strspn(line, " \t\n")); line += strcspn(line, "\n")) {
        size_t length = strcspn(line, " \t\n");
        bool derived = line[length - 1] == '*';
        if (*line == '#' || column++ >= table->columns)
            continue;
        roles[column - 1] = derived ? MH_COLUMN_DERIVED : MH_COLUMN_SAMPLED;
        table->names[column - 1] = mh_arena_text(arena, line, length - derived);
    }
    return column;
}

mh_status mh_getdist_read_names(mh_arena *arena, mh_table *table, mh_conventions *found,
                                mh_error *error) {
    const char *path = find_beside(arena, table->source->name, "paramnames");
    table->names = MH_NEW(arena, const char *, table->columns);
    for (size_t i = 0; i < table->columns; i++) {
        table->names[i] = i == 0 ? "weight" : mh_arena_format(arena, "param%zu", i - 1);
        found->roles[i] = i == 0   ? MH_COLUMN_WEIGHT
                          : i == 1 ? MH_COLUMN_LEFT_OUT
                                   : MH_COLUMN_SAMPLED;
    }
    if (!path)
        return MH_OK;
    const mh_source *file;
    MH_TRY(mh_source_read(arena, path, MH_NOWHERE, &file, error));
    size_t columns = read_paramnames(arena, file->text, table, found->roles);
    if (columns != table->columns)
        return MH_REFUSE(
            error, ((mh_place){.source = table->source}),
            "%zu columns, but %s has names for %zu parameters; a row must be a weight, "
            "minus the log density, and a value for each name",
            table->columns, path, columns - FIRST_PARAMETER);
    return MH_OK;
}
