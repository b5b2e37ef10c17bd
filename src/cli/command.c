#include "cli/command.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/number.h"
#include "base/text.h"
#include "base/threads.h"

enum { MOST_THREADS = 1024 };

static bool is_choice(const char *choices, const char *value) {
    for (const char *at = choices; *at; at += *at == '|') {
        size_t length = strcspn(at, "|");
        if (length == strlen(value) && strncmp(at, value, length) == 0)
            return true;
        at += length;
    }
    return false;
}

/* `word` is --name, --name=value, -x or -xvalue. *value is NULL unless the word holds one. */
static mh_status find_option(mh_arena *arena, const mh_command *command, const char *word,
                             const mh_option **found, const char **value, mh_error *error) {
    bool is_long = word[1] == '-';
    const char *start = word + 1 + is_long;
    size_t length = strcspn(start, "=");
    mh_guess guess = {.wrong = mh_arena_text(arena, start, length)};
    const mh_option *by_letter = NULL;
    bool lacks_dash = false;
    for (const mh_option *option = command->options; option && option->name; option++) {
        bool same_name = strcmp(option->name, guess.wrong) == 0;
        if (is_long && same_name) {
            *found = option;
            *value = start[length] ? start + length + 1 : NULL;
            return MH_OK;
        }
        lacks_dash |= same_name;
        if (!is_long && option->letter == *start && (option->argument || !start[1]))
            by_letter = option;
        mh_guess_offer(&guess, option->name);
    }
    if (by_letter && !lacks_dash) {
        *found = by_letter;
        *value = start[1] ? start + 1 + (start[1] == '=') : NULL;
        return MH_OK;
    }
    if (guess.best)
        guess.best = mh_arena_format(arena, "--%s", guess.best);
    return MH_REFUSE(error, MH_NOWHERE, "unknown option '%s'%s; see 'mhsample %s --help'", word,
                     mh_guess_hint(arena, &guess), command->name);
}

static mh_status check_value(const mh_option *option, const char *value, mh_error *error) {
    if (!option->argument)
        return value ? MH_REFUSE(error, MH_NOWHERE, "--%s was given '%s'; it takes no value",
                                 option->name, value)
                     : MH_OK;
    if (!value || !*value)
        return MH_REFUSE(error, MH_NOWHERE, "--%s has no value; it takes %s", option->name,
                         option->argument);
    if (strchr(option->argument, '|') && !is_choice(option->argument, value))
        return MH_REFUSE(error, MH_NOWHERE, "--%s is '%s'; it takes %s", option->name, value,
                         option->argument);
    return MH_OK;
}

static mh_status check_operands(const mh_command *command, const mh_arguments *arguments,
                                mh_error *error) {
    if (arguments->operand_count < command->least_operands)
        return MH_REFUSE(error, MH_NOWHERE, "an argument is missing; usage: mhsample %s %s",
                         command->name, command->operands);
    if (arguments->operand_count > command->most_operands)
        return MH_REFUSE(error, MH_NOWHERE, "'%s' is one argument too many; usage: mhsample %s %s",
                         arguments->operands[command->most_operands], command->name,
                         command->operands);
    return MH_OK;
}

static bool asks_for_help(size_t count, char *const *words) {
    for (size_t i = 0; i < count && strcmp(words[i], "--") != 0; i++)
        if (strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0)
            return true;
    return false;
}

mh_status mh_arguments_parse(mh_arena *arena, const mh_command *command, size_t count,
                             char *const *words, mh_arguments *arguments, bool *wants_help,
                             mh_error *error) {
    *arguments = (mh_arguments){.operands = MH_NEW(arena, const char *, count),
                                .options = MH_NEW(arena, const mh_option *, count),
                                .values = MH_NEW(arena, const char *, count)};
    *wants_help = asks_for_help(count, words);
    if (*wants_help)
        return MH_OK;
    bool options_ended = false;
    for (size_t i = 0; i < count; i++) {
        if (options_ended || words[i][0] != '-' || !words[i][1]) {
            arguments->operands[arguments->operand_count++] = words[i];
        } else if (strcmp(words[i], "--") == 0) {
            options_ended = true;
        } else {
            const mh_option *option;
            const char *value;
            MH_TRY(find_option(arena, command, words[i], &option, &value, error));
            if (option->argument && !value && i + 1 < count && strncmp(words[i + 1], "--", 2) != 0)
                value = words[++i];
            MH_TRY(check_value(option, value, error));
            arguments->options[arguments->option_count] = option;
            arguments->values[arguments->option_count++] = value ? value : "";
        }
    }
    return check_operands(command, arguments, error);
}

static void print_option(mh_arena *arena, const mh_option *option) {
    enum { COLUMN = 30 }; /* of the help, which starts a new line if need be */
    int used = printf("  %s --%s %s",
                      option->letter ? mh_arena_format(arena, "-%c,", option->letter) : "   ",
                      option->name, option->argument ? option->argument : "");
    printf("%s%*s %s\n", used > COLUMN ? "\n" : "", used > COLUMN ? COLUMN : COLUMN - used, "",
           option->help);
}

void mh_command_print_help(mh_arena *arena, const mh_command *command) {
    printf("Usage: mhsample %s [OPTION]... %s\n%c%s\n\nOptions:\n", command->name,
           command->operands, toupper((unsigned char)command->help[0]), command->help + 1);
    for (const mh_option *option = command->options; option && option->name; option++)
        print_option(arena, option);
    print_option(arena, &(mh_option)MH_OPTION_HELP);
}

const char *mh_arguments_find(const mh_arguments *arguments, const char *name) {
    for (size_t i = arguments->option_count; i-- > 0;)
        if (strcmp(arguments->options[i]->name, name) == 0)
            return arguments->values[i];
    return NULL;
}

mh_status mh_arguments_choose(mh_arena *arena, const char *word, const char *noun,
                              const char *(*name_at)(size_t index), size_t *index,
                              mh_error *error) {
    mh_guess guess = {.wrong = word};
    mh_text names = mh_text_new(arena);
    for (*index = 0; name_at(*index); ++*index) {
        const char *name = name_at(*index);
        if (strcmp(word, name) == 0)
            return MH_OK;
        mh_guess_offer(&guess, name);
        mh_text_format(&names, "%s%s", *index ? ", " : "", name);
    }
    return MH_REFUSE(error, MH_NOWHERE, "there is no %s '%s'%s; the choices are %s", noun, word,
                     mh_guess_hint(arena, &guess), names.data);
}

/* The number may be followed by one of `ends`. */
static bool parse_threads(const char *text, const char *ends, size_t *threads) {
    double number;
    if (!text || !mh_number_parse(text, strcspn(text, ends), '.', &number) ||
        !(number >= 1 && number <= MOST_THREADS) || number != floor(number))
        return false;
    *threads = (size_t)number;
    return true;
}

mh_status mh_arguments_threads(const mh_arguments *arguments, size_t *threads, mh_error *error) {
    const char *asked = mh_arguments_find(arguments, "threads");
    if (asked)
        return parse_threads(asked, "", threads)
                   ? MH_OK
                   : MH_REFUSE(error, MH_NOWHERE,
                               "--threads is '%s'; it takes a whole number from 1 to %d", asked,
                               MOST_THREADS);
    if (!parse_threads(getenv("OMP_NUM_THREADS"), ",", threads))
        *threads = mh_threads_available();
    size_t granted;
    if (parse_threads(getenv("SLURM_CPUS_PER_TASK"), "", &granted) && granted < *threads)
        *threads = granted;
    return MH_OK;
}

bool mh_arguments_want_table(const mh_arguments *arguments) {
    const char *format = mh_arguments_find(arguments, "format");
    if (format)
        return strcmp(format, "table") == 0;
    /* Open MPI gives each rank a terminal, wherever its own output goes. */
    return isatty(STDOUT_FILENO) && !getenv("OMPI_COMM_WORLD_RANK");
}
