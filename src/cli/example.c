#include "cli/example.h"

#include <stdio.h>

#include "cli/command.h"

static const mh_example examples[] = {
#include "examples.inc"
};

const mh_example *mh_example_at(size_t index) {
    return index < MH_COUNT(examples) ? &examples[index] : NULL;
}

static const char *name_at(size_t index) {
    return mh_example_at(index) ? examples[index].name : NULL;
}

static mh_status print_example(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    size_t index;
    MH_TRY(mh_arguments_choose(arena, arguments->operands[0], "example", name_at, &index, error));
    fputs(examples[index].text, stdout);
    return MH_OK;
}

const mh_command mh_command_example = {
    .name = "example",
    .operands = "NAME",
    .least_operands = 1,
    .most_operands = 1,
    .help = "print a starter spec that runs from any directory\n"
            "'mhsample list examples' gives the names.",
    .run = print_example,
};
