#include "cli/spec.h"

#include <string.h>

#include "input/source.h"

mh_status mh_arguments_spec(mh_arena *arena, const mh_arguments *arguments, mh_spec_input *input,
                            mh_error *error) {
    *input = (mh_spec_input){.seed = mh_arguments_find(arguments, "seed")};
    for (size_t i = 0; i < arguments->option_count; i++)
        if (strcmp(arguments->options[i]->name, "set") == 0)
            MH_APPEND(arena, input->settings, input->setting_count, arguments->values[i]);
    return mh_source_read(arena, arguments->operands[0], MH_NOWHERE, &input->source, error);
}
