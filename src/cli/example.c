#include "cli/example.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/command.h"

static const mh_example examples[] = {
#include "examples.inc"
};

const mh_example *mh_example_at(size_t index) {
    return index < MH_COUNT(examples) ? &examples[index] : NULL;
}

static mh_status print_example(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    const char *name = arguments->operands[0];
    mh_guess guess = {.wrong = name};
    mh_text names = mh_text_new(arena);
    for (size_t i = 0; i < MH_COUNT(examples); i++) {
        if (strcmp(name, examples[i].name) == 0) {
            fputs(examples[i].text, stdout);
            return MH_OK;
        }
        mh_guess_offer(&guess, examples[i].name);
        mh_text_format(&names, "%s%s", i ? ", " : "", examples[i].name);
    }
    return MH_REFUSE(error, MH_NOWHERE, "unknown example '%s'%s; the examples are %s", name,
                     mh_guess_hint(arena, &guess), names.data);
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
