#include "cli/spec.h"

#include <string.h>

#include "base/file.h"
#include "input/source.h"

mh_status mh_arguments_spec(mh_arena *arena, const mh_arguments *arguments, mh_spec_input *input,
                            mh_error *error) {
    const char *path = arguments->operands[0];
    if (mh_file_is_directory(path))
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s is a directory; a spec is needed, such as a run's spec.yaml", path);
    *input = (mh_spec_input){.seed = mh_arguments_find(arguments, "seed")};
    for (size_t i = 0; i < arguments->option_count; i++)
        if (strcmp(arguments->options[i]->name, "set") == 0)
            MH_APPEND(arena, input->settings, input->setting_count, arguments->values[i]);
        else if (strcmp(arguments->options[i]->name, "data") == 0)
            MH_APPEND(arena, input->data, input->data_count, arguments->values[i]);
    if (!mh_source_has_extension(path, "stan"))
        return mh_source_read(arena, path, MH_NOWHERE, &input->source, error);
    input->program = path;
    return MH_OK;
}
