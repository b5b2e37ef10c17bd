/* A command is one constant descriptor, from which parsing, help and completion follow. */
#ifndef MH_CLI_COMMAND_H
#define MH_CLI_COMMAND_H

#include <stdbool.h>

#include "base/arena.h"

/* A table ends in {0}. Every command also takes --help. */
typedef struct {
    const char *name; /* without the dashes */
    char letter;      /* or 0 */
    /* "DIR", or "json|table" for a choice, which is checked; NULL for a flag */
    const char *argument;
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

const mh_command *mh_command_at(size_t index); /* NULL past the last */

#define MH_OPTION_HELP                                                                             \
    { "help", 'h', NULL, "print this help" }

/* Options that several commands share. */
#define MH_OPTION_FORMAT                                                                           \
    { "format", 0, "json|table", "what to print (default: a table on a terminal, else JSON)" }
#define MH_OPTION_ALL                                                                              \
    { "all", 0, NULL, "show every element of a long vector in the table on a terminal" }
#define MH_OPTION_THREADS                                                                          \
    { "threads", 0, "T", "threads to use (default: the processors that the process may use)" }
#define MH_OPTION_STRICT                                                                           \
    { "strict", 0, NULL, "exit with status 3 unless the chains have converged" }
#define MH_OPTION_QUIET                                                                            \
    { "quiet", 'q', NULL, "print no progress, and none of the result's warnings" }

/* Sorts `words` into options and operands. *wants_help is set by --help or -h, and then nothing
 * else is checked. */
MH_CHECKED mh_status mh_arguments_parse(mh_arena *arena, const mh_command *command, size_t count,
                                        char *const *words, mh_arguments *arguments,
                                        bool *wants_help, mh_error *error);

void mh_command_print_help(mh_arena *arena, const mh_command *command);

/* The option's last value, or NULL if it was not given. */
const char *mh_arguments_find(const mh_arguments *arguments, const char *name);

/* Finds `word` among the names that `name_at` gives until NULL. `noun` is for the refusal. */
MH_CHECKED mh_status mh_arguments_choose(mh_arena *arena, const char *word, const char *noun,
                                         const char *(*name_at)(size_t index), size_t *index,
                                         mh_error *error);

/* --threads, or else the processors that this process may use. */
MH_CHECKED mh_status mh_arguments_threads(const mh_arguments *arguments, size_t *threads,
                                          mh_error *error);

/* By --format, or else by whether standard output is a terminal. */
bool mh_arguments_want_table(const mh_arguments *arguments);

#endif
