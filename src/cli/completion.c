/* Scripts for bash and zsh, from the tables of commands, options, examples and keys. */
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/catalog.h"
#include "cli/command.h"

typedef enum { NOTHING, FILES, DIRECTORIES, WORDS, KEYS } offer_kind;

typedef struct {
    offer_kind kind;
    const char *words; /* for WORDS, each after a space */
} offer;

static const mh_option help_option = MH_OPTION_HELP;

/* What may stand for a placeholder of a usage line, such as "DIR" or "[json|table]". */
static offer offer_for(mh_arena *arena, const char *placeholder) {
    static const struct {
        const char *placeholder;
        offer_kind kind;
    } kinds[] = {{"SPEC", FILES},
                 {"PATH...", FILES},
                 {"FILE", FILES},
                 {"DIR", DIRECTORIES},
                 {"KEY=VALUE", KEYS}};
    for (size_t i = 0; i < MH_COUNT(kinds); i++)
        if (strcmp(placeholder, kinds[i].placeholder) == 0)
            return (offer){kinds[i].kind, ""};
    mh_text words = mh_text_new(arena);
    if (strcmp(placeholder, "NAME") == 0)
        for (size_t i = 0; mh_catalog_example(i).name; i++)
            mh_text_format(&words, " %s", mh_catalog_example(i).name);
    if (strchr(placeholder, '|')) {
        mh_text_format(&words, " %s", placeholder);
        for (char *mark = words.data; (mark = strpbrk(mark, "[|]"));)
            *mark = ' ';
    }
    return (offer){words.length ? WORDS : NOTHING, words.data};
}

static void add_keys(mh_text *words, const char *prefix, const mh_key *keys) {
    for (const mh_key *key = keys; key && key->name; key++) {
        const char *word = mh_arena_format(words->arena, " %s%s=", prefix, key->name);
        if (!strstr(words->data, word))
            mh_text_add(words, word);
    }
}

static void add_typed_keys(mh_text *words, const char *prefix, mh_catalog *at) {
    add_keys(words, prefix, mh_type_keys);
    for (size_t i = 0; at(i).name; i++) {
        add_keys(words, prefix, at(i).keys);
        add_keys(words, prefix, at(i).common_keys);
    }
}

/* " M= jump.sd=", and so on. */
static const char *dotted_keys(mh_arena *arena) {
    mh_text words = mh_text_new(arena);
    mh_item item;
    for (size_t i = 0; (item = mh_catalog_section(i)).name; i++)
        add_keys(&words, i ? mh_arena_format(arena, "%s.", item.name) : "", item.keys);
    add_typed_keys(&words, "target.", mh_catalog_target);
    add_typed_keys(&words, "jump.", mh_catalog_jump);
    return words.data;
}

static void print_bash_offer(mh_arena *arena, const char *placeholder) {
    static const char *const actions[] = {[NOTHING] = "",
                                          [FILES] = "compopt -o default",
                                          [DIRECTORIES] = "compopt -o dirnames",
                                          [WORDS] = "words=",
                                          [KEYS] = "compopt -o nospace; words=$keys"};
    offer o = offer_for(arena, placeholder);
    printf(o.kind == WORDS ? "%s'%s' ;;\n" : "%s%s ;;\n", actions[o.kind], o.words);
}

static void print_bash_command(mh_arena *arena, const mh_command *command) {
    mh_text names = mh_text_new(arena);
    for (const mh_option *option = command->options; option && option->name; option++) {
        mh_text_format(&names, "--%s ", option->name);
        if (!option->argument)
            continue;
        printf("    %s,--%s,*", command->name, option->name);
        if (option->letter)
            printf(" | %s,-%c,*", command->name, option->letter);
        fputs(") ", stdout);
        print_bash_offer(arena, option->argument);
    }
    printf("    %s,*,-*) words='%s--%s' ;;\n    %s,*) ", command->name, names.data,
           help_option.name, command->name);
    print_bash_offer(arena, command->operands);
}

static void print_bash(mh_arena *arena) {
    mh_text names = mh_text_new(arena);
    for (size_t i = 0; mh_command_at(i); i++)
        mh_text_format(&names, " %s", mh_command_at(i)->name);
    printf("_mhsample() {\n"
           "    local current=$2 previous=$3 command=${COMP_WORDS[1]} words=\n"
           "    local commands='%s'\n"
           "    local keys='%s'\n"
           "    [[ \"$commands \" == *\" $command \"* ]] || command=run\n"
           "    # bash splits --option=value at the sign.\n"
           "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
           "    ((COMP_CWORD == 1)) && command=\n"
           "    case $command,$previous,$current in\n"
           "    ,*) compopt -o default; words=\"$commands --help --version\" ;;\n",
           names.data, dotted_keys(arena));
    for (size_t i = 0; mh_command_at(i); i++)
        print_bash_command(arena, mh_command_at(i));
    puts("    esac\n"
         "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n"
         "}\n"
         "complete -F _mhsample mhsample");
}

/* The first line of `help`, for use between single quotes in a specification of zsh's. */
static void print_zsh_help(const char *help) {
    for (const char *at = help; *at && *at != '\n'; at++)
        if (*at == '\'')
            fputs("'\\''", stdout);
        else
            printf("%s%c", strchr("[]:\\", *at) ? "\\" : "", *at);
}

static void print_zsh_offer(mh_arena *arena, const char *placeholder) {
    static const char *const actions[] = {[NOTHING] = " ",
                                          [FILES] = "_files",
                                          [DIRECTORIES] = "_files -/",
                                          [KEYS] = "{compadd -Q -S \"\" -a spec_keys}"};
    offer o = offer_for(arena, placeholder);
    if (o.kind == WORDS)
        printf(":%s:(%s)", placeholder, o.words);
    else
        printf(":%s:%s", placeholder, actions[o.kind]);
}

static void print_zsh_option(mh_arena *arena, const mh_option *option) {
    printf(" \\\n        '*'");
    if (option->letter)
        printf(option->argument ? "{-%c+,--%s=}'[" : "{-%c,--%s}'[", option->letter, option->name);
    else
        printf(option->argument ? "--%s='[" : "--%s'[", option->name);
    print_zsh_help(option->help);
    putchar(']');
    if (option->argument)
        print_zsh_offer(arena, option->argument);
    putchar('\'');
}

static void print_zsh_command(mh_arena *arena, const mh_command *command) {
    printf("    %s) _arguments -S", command->name);
    for (const mh_option *option = command->options; option && option->name; option++)
        print_zsh_option(arena, option);
    print_zsh_option(arena, &help_option);
    if (command->most_operands > 0) {
        printf(" \\\n        '%s", command->most_operands > 1 ? "*" : "");
        print_zsh_offer(arena, command->operands);
        putchar('\'');
    }
    puts(" ;;");
}

static void print_zsh(mh_arena *arena) {
    printf("#compdef mhsample\n"
           "_mhsample() {\n"
           "    local -a spec_keys=(%s) described=(\n",
           dotted_keys(arena));
    for (size_t i = 0; mh_command_at(i); i++) {
        printf("        '%s:", mh_command_at(i)->name);
        print_zsh_help(mh_command_at(i)->help);
        puts("'");
    }
    puts("    )\n"
         "    local command=run\n"
         "    if ((CURRENT == 2)); then\n"
         "        _describe command described || _files || compadd -- --help --version\n"
         "        return\n"
         "    elif ((${described[(I)${(b)words[2]}:*]})); then\n"
         "        command=$words[2]\n"
         "        shift words\n"
         "        ((CURRENT--))\n"
         "    fi\n"
         "    case $command in");
    for (size_t i = 0; mh_command_at(i); i++)
        print_zsh_command(arena, mh_command_at(i));
    puts(
        "    esac\n"
        "}\n"
        "# Either loaded from $fpath at the first Tab, or sourced.\n"
        "if [[ $funcstack[1] == _mhsample ]]; then _mhsample; else compdef _mhsample mhsample; fi");
}

static const struct {
    const char *name;
    void (*print)(mh_arena *arena);
} shells[] = {{"bash", print_bash}, {"zsh", print_zsh}};

static const char *shell_at(size_t index) {
    return index < MH_COUNT(shells) ? shells[index].name : NULL;
}

static mh_status print_completion(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    size_t shell;
    MH_TRY(
        mh_arguments_choose(arena, arguments->operands[0], "script for", shell_at, &shell, error));
    shells[shell].print(arena);
    return MH_OK;
}

const mh_command mh_command_completion = {
    .name = "completion",
    .operands = "bash|zsh",
    .least_operands = 1,
    .most_operands = 1,
    .help = "print a shell's completion script",
    .run = print_completion,
};
