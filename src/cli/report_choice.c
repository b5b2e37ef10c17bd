#include "cli/report_choice.h"

#include <string.h>

#include "base/file.h"
#include "input/data.h"
#include "input/source.h"
#include "input/yaml.h"
#include "run/directory.h"
#include "store/variable.h"

static mh_status find_variable(mh_arena *arena, const mh_draws *draws, const char *option,
                               const char *name, const size_t **columns, size_t *count,
                               mh_error *error) {
    *columns = mh_variable_columns(arena, draws, name, count);
    if (*count == 0)
        return MH_REFUSE(error, MH_NOWHERE, "--%s names '%s', which the draws do not have%s",
                         option, name, mh_variable_hint(arena, draws, name));
    return MH_OK;
}

static mh_status read_columns(mh_arena *arena, const mh_arguments *arguments, const mh_draws *draws,
                              mh_report_choice *choice, mh_error *error) {
    size_t *all = NULL, count;
    const size_t *columns;
    for (size_t k = 0; k < arguments->option_count; k++) {
        if (strcmp(arguments->options[k]->name, "parameter") != 0)
            continue;
        MH_TRY(find_variable(arena, draws, "parameter", arguments->values[k], &columns, &count,
                             error));
        for (size_t i = 0; i < count; i++)
            MH_APPEND(arena, all, choice->count, columns[i]);
    }
    choice->columns = all;
    return MH_OK;
}

/* A run's are where its spec.yaml says, which is read without opening its target. */
static mh_status load_data(mh_arena *arena, const mh_arguments *arguments, const mh_draws *draws,
                           mh_data **data, mh_error *error) {
    const char *file = mh_arguments_find(arguments, "data");
    mh_value *value = file ? mh_value_new_scalar(arena, file, MH_NOWHERE) : NULL;
    if (!file && draws->record) {
        const mh_source *source;
        mh_value *root;
        MH_TRY(mh_source_read(arena, mh_file_join(arena, arguments->operands[0], mh_spec_file),
                              MH_NOWHERE, &source, error));
        MH_TRY(mh_yaml_parse(arena, source, &root, error));
        value = mh_value_find(mh_value_find(root, "target"), "data");
    }
    if (!value)
        return MH_REFUSE(error, MH_NOWHERE,
                         "--replicated needs the data, and these draws come with none; give their "
                         "file with --data");
    return mh_data_load(arena, value, data, error);
}

static mh_status read_replication(mh_arena *arena, const mh_arguments *arguments,
                                  const mh_draws *draws, mh_replication *pair, mh_error *error) {
    const char *text = mh_arguments_find(arguments, "replicated");
    if (!text)
        return MH_OK;
    const char *sign = strrchr(text, '=');
    if (!sign || sign == text || !sign[1])
        return MH_REFUSE(error, MH_NOWHERE,
                         "--replicated is '%s'; name the data and then their replicates, as in "
                         "y=y_rep",
                         text);
    pair->data_name = mh_arena_text(arena, text, (size_t)(sign - text));
    pair->name = sign + 1;
    MH_TRY(
        find_variable(arena, draws, "replicated", pair->name, &pair->columns, &pair->count, error));
    mh_data *data;
    mh_array array;
    MH_TRY(load_data(arena, arguments, draws, &data, error));
    MH_TRY(mh_data_get(data, pair->data_name, MH_NOWHERE, &array, error));
    if (array.count != pair->count)
        return MH_REFUSE(error, MH_NOWHERE,
                         "the data '%s' have %zu values and '%s' has %zu; --replicated needs one "
                         "for each",
                         pair->data_name, array.count, pair->name, pair->count);
    pair->data = array.values;
    return MH_OK;
}

mh_status mh_report_choice_read(mh_arena *arena, const mh_arguments *arguments,
                                const mh_draws *draws, mh_report_choice *choice, mh_error *error) {
    *choice = (mh_report_choice){0};
    MH_TRY(read_columns(arena, arguments, draws, choice, error));
    return read_replication(arena, arguments, draws, &choice->replication, error);
}
