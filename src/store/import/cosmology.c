#include "store/import/cosmology.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "input/source.h"

/* Whether the text is one of the words, or starts with one and then `next`. */
static bool is_among(const char *text, const char *const *words, const char *next) {
    for (; *words; words++) {
        size_t length = strlen(*words);
        if (strncmp(text, *words, length) == 0 &&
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

/* A parameter is named section--name. */
static bool starts_as_cosmosis(const mh_table *table) {
    const char *text = table->source->text;
    if (*text != '#')
        return false;
    text += strspn(text, "# ");
    const char *dashes = memmem(text, strcspn(text, " \t\n,"), "--", 2);
    return count_setting(table, "n_varied") > 0 ||
           (dashes && isalpha((unsigned char)*text) && isalnum((unsigned char)dashes[2]));
}

bool mh_cosmosis_recognise(mh_arena *arena, mh_table *table, mh_conventions *found) {
    if (!starts_as_cosmosis(table) || !mh_table_name_from_line(arena, table, 0))
        return false;
    const char *sampler = mh_conventions_setting(table, "sampler");
    found->method = cosmosis_method(arena, mh_arena_text(arena, sampler, strcspn(sampler, " \t")));
    size_t varied = count_setting(table, "n_varied"), final_rows = count_setting(table, "nsample");
    bool weighted = false;
    for (size_t i = 0; i < table->columns; i++) {
        found->roles[i] = cosmosis_role(table->names[i], varied == 0 || i < varied);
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
    for (size_t i = 0; table->names && i + 1 < table->columns; i++) {
        if (strcmp(table->names[i], "weight") != 0 ||
            !is_among(table->names[i + 1], densities, NULL))
            continue;
        found->roles[i] = MH_COLUMN_WEIGHT;
        found->roles[++i] = MH_COLUMN_LEFT_OUT;
        while (++i < table->columns)
            if (is_among(table->names[i], terms, "__"))
                found->roles[i] = MH_COLUMN_LEFT_OUT;
        return true;
    }
    return false;
}

static const char *names_of_root(mh_arena *arena, const char *root, size_t length) {
    return mh_source_find(arena, mh_arena_format(arena, "%.*s.paramnames", (int)length, root));
}

const char *mh_getdist_find_names(mh_arena *arena, const char *chain_path) {
    if (!mh_source_has_extension(chain_path, "txt"))
        return NULL;
    size_t stem = mh_source_name_length(chain_path) - strlen(".txt"), root = stem;
    while (root > 0 && isdigit((unsigned char)chain_path[root - 1]))
        root--;
    const char *path = names_of_root(arena, chain_path, stem);
    if (path || root == stem || root == 0 || !strchr("_./", chain_path[root - 1]))
        return path;
    return names_of_root(arena, chain_path, root - (chain_path[root - 1] != '/'));
}

/* A line is a name, with a star if the parameter is derived, and then a label in LaTeX. */
mh_status mh_getdist_read_names(mh_arena *arena, const char *path, mh_table *table,
                                mh_conventions *found, mh_error *error) {
    const mh_source *file;
    MH_TRY(mh_source_read(arena, path, MH_NOWHERE, &file, error));
    const char **names = NULL;
    size_t count = 0;
    MH_APPEND(arena, names, count, "weight");
    MH_APPEND(arena, names, count, "minuslogpost");
    for (const char *line = file->text; *(line += strspn(line, " \t\n"));
         line += strcspn(line, "\n")) {
        if (*line == '#')
            continue;
        size_t length = strcspn(line, " \t\n");
        bool derived = line[length - 1] == '*';
        if (derived && count < table->columns)
            found->roles[count] = MH_COLUMN_DERIVED;
        MH_APPEND(arena, names, count, mh_arena_text(arena, line, length - derived));
    }
    if (count != table->columns)
        return MH_REFUSE(error, ((mh_place){.source = table->source}),
                         "%zu columns, but %s names %zu parameters; a row must be a weight, minus "
                         "the log density, and a value for each name",
                         table->columns, path, count - 2);
    table->names = names;
    found->roles[0] = MH_COLUMN_WEIGHT;
    found->roles[1] = MH_COLUMN_LEFT_OUT;
    return MH_OK;
}
