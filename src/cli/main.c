#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <gsl/gsl_errno.h>

#include "base/dispatch.h"
#include "base/file.h"
#include "base/pages.h"
#include "cli/command.h"

extern const mh_command mh_command_run;
extern const mh_command mh_command_check;
extern const mh_command mh_command_summary;
extern const mh_command mh_command_compare;
extern const mh_command mh_command_export;
extern const mh_command mh_command_report;
extern const mh_command mh_command_merge;
extern const mh_command mh_command_list;
extern const mh_command mh_command_example;
extern const mh_command mh_command_schema;
extern const mh_command mh_command_completion;

static const mh_command *const commands[] = {
    &mh_command_run,     &mh_command_check,  &mh_command_summary,    &mh_command_compare,
    &mh_command_export,  &mh_command_report, &mh_command_merge,      &mh_command_list,
    &mh_command_example, &mh_command_schema, &mh_command_completion,
};

const mh_command *mh_command_at(size_t index) {
    return index < MH_COUNT(commands) ? commands[index] : NULL;
}

static void print_help(FILE *stream) {
    fputs("Usage: mhsample COMMAND [OPTION]... [ARGUMENT]...\n"
          "       mhsample SPEC [OPTION]...   (short for 'mhsample run SPEC')\n"
          "       mhsample MODEL.stan [--data FILE]... [OPTION]...\n"
          "Draw from a probability density by Metropolis-Hastings.\n\nCommands:\n",
          stream);
    for (size_t i = 0; i < MH_COUNT(commands); i++)
        fprintf(stream, "  %-11s %.*s\n", commands[i]->name, (int)strcspn(commands[i]->help, "\n"),
                commands[i]->help);
    fputs("\n'mhsample COMMAND --help' gives a command's options, and 'mhsample --version' the "
          "version.\nStart with mhsample-tutorial(7). The manual is mhsample(1) and "
          "mhsample-spec(5).\n",
          stream);
}

static const char *name_at(size_t index) {
    return index < MH_COUNT(commands) ? commands[index]->name : NULL;
}

static mh_status print_help_on(mh_arena *arena, const char *name, mh_error *error) {
    if (!name) {
        print_help(stdout);
        return MH_OK;
    }
    size_t index;
    MH_TRY(mh_arguments_choose(arena, name, "command", name_at, &index, error));
    mh_command_print_help(arena, commands[index]);
    return MH_OK;
}

/* A first word that is no command begins a run, if it can be an option or a spec's file. */
static mh_status find_command(mh_arena *arena, const char *word, const mh_command **command,
                              size_t *words_taken, mh_error *error) {
    size_t index;
    mh_error refusal;
    bool is_named =
        mh_arguments_choose(arena, word, "command or file", name_at, &index, &refusal) == MH_OK;
    *command = is_named ? commands[index] : &mh_command_run;
    *words_taken = is_named;
    if (is_named || word[0] == '-' || strpbrk(word, "./") || mh_file_exists(word))
        return MH_OK;
    *error = refusal;
    return error->status;
}

/* `words` ends in NULL. */
static mh_status dispatch(mh_arena *arena, size_t count, char **words, mh_error *error) {
    if (count == 0) {
        print_help(stderr);
        return MH_BAD_INPUT;
    }
    const char *first = words[0];
    if (strcmp(first, "--version") == 0 || strcmp(first, "-V") == 0) {
        puts("mhsample " MH_VERSION);
        return MH_OK;
    }
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0 || strcmp(first, "help") == 0)
        return print_help_on(arena, words[1], error);
    const mh_command *command;
    size_t skipped;
    MH_TRY(find_command(arena, first, &command, &skipped, error));

    mh_arguments arguments;
    bool wants_help;
    MH_TRY(mh_arguments_parse(arena, command, count - skipped, words + skipped, &arguments,
                              &wants_help, error));
    if (wants_help)
        return print_help_on(arena, command->name, error);
    MH_TRY(mh_path_check(error));
    return command->run(arena, &arguments, error);
}

/* A reader that has gone, as `head` does, has had all that it wanted. */
static bool close_output(void) {
    bool failed = ferror(stdout);
    int cause = errno;
    if (fclose(stdout) != 0) {
        failed = true;
        cause = errno;
    }
    if (!failed || cause == EPIPE)
        return true;
    fprintf(stderr, "mhsample: error: cannot write to standard output: %s\n", strerror(cause));
    return false;
}

/* Otherwise a file of the run would get that descriptor, and with it whatever is printed. */
static void fill_closed_descriptors(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

/* Starts the program again if the C library must be loaded differently for this code path. */
static mh_status suit_library(mh_arena *arena, char **words, mh_error *error) {
    const char *tunables = mh_path_missing_tunables(arena);
    if (!tunables)
        return MH_OK;
    if (setenv("GLIBC_TUNABLES", tunables, 1) == 0)
        execv((const char *)getauxval(AT_EXECFN), words); // NOLINT(performance-no-int-to-ptr)
    return MH_FAIL(error,
                   "cannot start again for the baseline code path: %s; set GLIBC_TUNABLES=%s",
                   strerror(errno), tunables);
}

int main(int count, char **words) {
    /* Both then arrive as errors of the write that caused them. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    fill_closed_descriptors();
    gsl_set_error_handler_off();
    mh_pages_prepare_heap();

    mh_arena *arena = mh_arena_new(NULL);
    mh_error error = {0};
    mh_status status = suit_library(arena, words, &error);
    if (status == MH_OK)
        status = dispatch(arena, count > 0 ? (size_t)count - 1 : 0, words + 1, &error);
    bool delivered = close_output();
    if (status != MH_OK && error.text[0])
        fprintf(stderr, "%s\n", error.text);
    mh_arena_free(arena);
    return (int)(status == MH_OK && !delivered ? MH_FAILED : status);
}
