/* A command is one constant descriptor, from which parsing, help and completion follow. */
#ifndef MH_CLI_COMMAND_H
#define MH_CLI_COMMAND_H

#include <stdbool.h>

#include "base/arena.h"

/* A table ends in {0}. Every command also takes --help. */
typedef struct {
    const char *name; /* without the dashes */
    char letter;      /* or 0 */
    const char
        *argument; /* "DIR", or "json|table" for a choice, which is checked; NULL for a flag */
    const char *help;
} mh_option;

typedef struct {
    size_t operand_count;
    const char **operands;
    size_t option_count; /* in the order given */
    const mh_option **options;
    const char **values; /* "" for a flag */
} mh_arguments;

typedef struct {
    const char *name;
    const char *operands; /* for the usage line: "PATH..." */
    size_t least_operands, most_operands;
    const char *help;
    const mh_option *options;
    /* main prints error->text, unless it is empty, and exits with the status. */
    mh_status (*run)(mh_arena *arena, const mh_arguments *arguments, mh_error *error);
} mh_command;

/* The option's last value, or NULL if it was not given. */
const char *mh_arguments_find(const mh_arguments *arguments, const char *name);

/* --threads, or else the processors that this process may use. */
MH_CHECKED mh_status mh_arguments_threads(const mh_arguments *arguments, size_t *threads,
                                          mh_error *error);

#endif
