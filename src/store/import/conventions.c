#include "store/import/conventions.h"

#include <string.h>
#include <strings.h>

#include "store/import/cmdstan.h"
#include "store/import/cosmology.h"

const char *mh_conventions_setting(const mh_table *table, const char *key) {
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

static bool is_ours(const mh_table *table) {
    if (!table->names || table->columns < MH_OUR_LABELS)
        return false;
    const char *wanted = MH_OUR_HEADER;
    for (size_t i = 0; i < MH_OUR_LABELS; i++) {
        size_t length = strcspn(wanted, ",");
        if (strlen(table->names[i]) != length || memcmp(table->names[i], wanted, length) != 0)
            return false;
        wanted += length + 1;
    }
    return true;
}

/* Stan reserves the names that end in two underscores, and posterior the others. */
static mh_column_role role_of_name(const char *name) {
    static const struct {
        const char *name;
        mh_column_role role;
    } reserved[] = {{".chain", MH_COLUMN_LEFT_OUT},       {".iteration", MH_COLUMN_LEFT_OUT},
                    {".draw", MH_COLUMN_LEFT_OUT},        {".log_weight", MH_COLUMN_LOG_WEIGHT},
                    {"divergent__", MH_COLUMN_DIVERGENT}, {"n_divergent__", MH_COLUMN_DIVERGENT}};
    for (size_t i = 0; i < MH_COUNT(reserved); i++)
        if (strcasecmp(name, reserved[i].name) == 0)
            return reserved[i].role;
    size_t length = strlen(name);
    return length > 2 && strcmp(name + length - 2, "__") == 0 ? MH_COLUMN_LEFT_OUT
                                                              : MH_COLUMN_SAMPLED;
}

mh_status mh_conventions_find(mh_arena *arena, mh_table *table, mh_conventions *found,
                              mh_error *error) {
    *found = (mh_conventions){.roles = MH_NEW(arena, mh_column_role, table->columns),
                              .is_ours = is_ours(table)};
    if (found->is_ours) {
        for (size_t i = 0; i < MH_OUR_LABELS; i++)
            found->roles[i] = MH_COLUMN_LEFT_OUT;
        return MH_OK;
    }
    bool has_header = table->names != NULL;
    if (!has_header && table->rows > 0)
        mh_table_name_from_comment(arena, table);
    for (size_t i = 0; table->names && i < table->columns; i++)
        found->roles[i] = role_of_name(table->names[i]);
    if (!mh_cmdstan_wrote(table)) {
        if (mh_cosmosis_recognise(arena, table, found) || mh_cobaya_recognise(table, found))
            return MH_OK;
        if (!has_header && mh_getdist_recognise(arena, table->source->name))
            return mh_getdist_read_names(arena, table, found, error);
    }
    mh_cmdstan_recognise(arena, table, found);
    return MH_OK;
}
