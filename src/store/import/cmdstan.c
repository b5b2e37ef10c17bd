#include "store/import/cmdstan.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* What follows `# key =` in the first comment that starts so, or "". */
static const char *setting(const mh_table *table, const char *key) {
    for (size_t i = 0; i < table->comment_count; i++) {
        const char *at = table->comments[i] + strspn(table->comments[i], "\"# \t");
        if (strncmp(at, key, strlen(key)) != 0)
            continue;
        at += strlen(key);
        at += strspn(at, " \t");
        if (*at == '=')
            return at + 1 + strspn(at + 1, " \t");
    }
    return "";
}

static bool is_set_to(const mh_table *table, const char *key, const char *word) {
    return strncasecmp(setting(table, key), word, strlen(word)) == 0;
}

bool mh_cmdstan_wrote(const mh_table *table) {
    return *setting(table, "stan_version_major") || *setting(table, "save_warmup") ||
           *setting(table, "num_samples");
}

size_t mh_cmdstan_warm_up_rows(const mh_table *table) {
    if (is_set_to(table, "method", "variational"))
        return 1;
    bool saved = is_set_to(table, "save_warmup", "1") || is_set_to(table, "save_warmup", "true");
    if (!saved || is_set_to(table, "algorithm", "fixed_param"))
        return 0;
    /* RStan says `warmup`. */
    const char *key = *setting(table, "num_warmup") ? "num_warmup" : "warmup";
    size_t iterations = strtoull(setting(table, key), NULL, 10);
    size_t thin = strtoull(setting(table, "thin"), NULL, 10);
    return iterations && thin ? (iterations - 1) / thin + 1 : iterations;
}

char *mh_cmdstan_name(mh_arena *arena, const char *name) {
    size_t length = strlen(name), stem = length;
    for (size_t i = length; i > 1 && (isdigit((unsigned char)name[i - 1]) || name[i - 1] == '.');
         i--)
        if (name[i - 1] == '.' && isdigit((unsigned char)name[i]))
            stem = i - 1;
    char *shown = mh_arena_format(arena, "%s%s", name, stem < length ? "]" : "");
    for (size_t i = stem; i < length; i++)
        if (shown[i] == '.')
            shown[i] = i == stem ? '[' : ',';
    return shown;
}
