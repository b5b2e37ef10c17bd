#include "run/inputs.h"

#include <string.h>
#include <sys/stat.h>

#include "base/digest.h"
#include "run/directory.h"

static void add_file(mh_arena *arena, mh_inputs *inputs, const char *directory, const char *name) {
    const char *path = *name == '/' ? name : mh_file_join(arena, directory, name);
    struct stat facts;
    if (stat(path, &facts) == 0 && S_ISREG(facts.st_mode))
        MH_APPEND(arena, inputs->paths, inputs->count, path);
}

/* A word may be a file's name, or hold some, as `--data=d.csv` and the line of `sh -c` do. */
static void add_command(mh_arena *arena, mh_inputs *inputs, const mh_spec *spec) {
    static const char BREAKS[] = " \t\n=;&|<>()'\"";
    const mh_value *target = mh_value_find(spec->root, "target");
    const mh_value *argv = mh_value_find(target, "argv");
    const mh_value *directory = mh_value_find(target, "directory");
    for (size_t i = 0; argv && directory && i < argv->count; i++) {
        const char *word = argv->items[i]->text;
        add_file(arena, inputs, directory->text, word);
        if (!strpbrk(word, BREAKS))
            continue;
        for (size_t length; *(word += strspn(word, BREAKS)); word += length) {
            length = strcspn(word, BREAKS);
            add_file(arena, inputs, directory->text, mh_arena_text(arena, word, length));
        }
    }
}

/* Opening a spec has made every file name absolute. */
static void add_value(mh_arena *arena, mh_inputs *inputs, const mh_value *value) {
    if (value->kind == MH_VALUE_SCALAR && value->text[0] == '/')
        add_file(arena, inputs, "/", value->text);
    for (size_t i = 0; i < value->count; i++)
        add_value(arena, inputs, value->items[i]);
}

mh_inputs mh_inputs_find(mh_arena *arena, const mh_spec_input *input, const mh_plan *plan) {
    const mh_spec *spec = &plan->spec;
    const char *name = input->program ? input->program : input->source->name;
    mh_inputs inputs = {.spec = strcmp(name, "<stdin>") == 0 ? "/dev/stdin" : name,
                        .spec_is_resolved = spec->seed_given && spec->burn_in_given &&
                                            input->setting_count == 0 && input->data_count == 0 &&
                                            !input->seed};
    add_value(arena, &inputs, spec->root);
    add_command(arena, &inputs, spec);
    const mh_includes *includes = mh_target_includes(&plan->target);
    for (size_t i = 0; includes && i < includes->count; i++)
        add_file(arena, &inputs, "/", includes->files[i].source->name);
    return inputs;
}

bool mh_inputs_keep_spec(mh_arena *arena, const mh_inputs *inputs, const char *directory) {
    return inputs && inputs->spec_is_resolved &&
           mh_file_is_same(inputs->spec, mh_file_join(arena, directory, mh_spec_file));
}

static bool is_script(const char *path) {
    static const char *const extensions[] = {"py", "r", "jl",  "sh",  "bash", "pl",  "rb",
                                             "js", "m", "lua", "awk", "tcl",  "php", "jar"};
    for (size_t i = 0; i < MH_COUNT(extensions); i++)
        if (mh_file_has_extension(path, extensions[i]))
            return true;
    char start[5] = "";
    mh_file_peek(path, start, sizeof start);
    return strncmp(start, "#!", 2) == 0 || strcmp(start, "\177ELF") == 0;
}

uint64_t mh_inputs_digest_scripts(mh_arena *arena, const mh_spec *spec) {
    mh_inputs named = {0};
    add_command(arena, &named, spec);
    mh_digest *digest = mh_digest_new(arena);
    for (size_t i = 0; i < named.count; i++) {
        mh_arena *scratch = mh_arena_new(NULL);
        char *bytes;
        size_t size;
        if (is_script(named.paths[i]) &&
            mh_file_read(scratch, named.paths[i], &bytes, &size, &(mh_error){0}) == MH_OK)
            mh_digest_add(digest, bytes, size);
        mh_arena_free(scratch);
    }
    return mh_digest_value(digest);
}
