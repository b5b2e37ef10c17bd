#include "cli/spec.h"

#include <string.h>

#include "base/file.h"
#include "input/source.h"

/* The things that are most often given in place of a spec. */
static mh_status check_operand(const char *path, mh_error *error) {
    if (mh_file_is_directory(path))
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s is a directory; a spec is needed, such as a run's spec.yaml", path);
    if (mh_file_has_extension(path, "stan"))
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s is a Stan program; a spec is needed that names it, as in "
                         "'target: {type: stan, file: %s, data: data.json}'",
                         path, path);
    return MH_OK;
}

mh_status mh_arguments_spec(mh_arena *arena, const mh_arguments *arguments, mh_spec_input *input,
                            mh_error *error) {
    MH_TRY(check_operand(arguments->operands[0], error));
    *input = (mh_spec_input){.seed = mh_arguments_find(arguments, "seed")};
    for (size_t i = 0; i < arguments->option_count; i++)
        if (strcmp(arguments->options[i]->name, "set") == 0)
            MH_APPEND(arena, input->settings, input->setting_count, arguments->values[i]);
    return mh_source_read(arena, arguments->operands[0], MH_NOWHERE, &input->source, error);
}
