#include "input/includes.h"

#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "input/source.h"

mh_status mh_includes_open(mh_arena *arena, mh_value *paths, const mh_source *program,
                           mh_includes **opened, mh_error *error) {
    mh_includes *includes = *opened = MH_NEW(arena, mh_includes, 1);
    includes->arena = arena;
    bool is_list = paths && paths->kind == MH_VALUE_LIST;
    for (size_t i = 0; paths && i < (is_list ? paths->count : 1); i++) {
        mh_value *item = is_list ? paths->items[i] : paths;
        const char *path;
        MH_TRY(mh_value_path(arena, item, &path, error));
        if (!mh_file_is_directory(path))
            return MH_REFUSE(error, item->place,
                             "%s is not a directory; include_paths lists the directories in which "
                             "#include looks",
                             path);
        MH_APPEND(arena, includes->directories, includes->directory_count, path);
    }
    if (program)
        MH_APPEND(arena, includes->directories, includes->directory_count, program->directory);
    return MH_OK;
}

/* A pipe or a device could keep the reader waiting, and could not be checked on resuming. */
static bool is_file(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
}

/* As in Stan, a name that starts with a slash is first tried in each directory too. */
static const char *seek(const mh_includes *includes, mh_included *file) {
    for (size_t i = 0; i <= includes->directory_count; i++) {
        file->directory =
            i < includes->directory_count ? includes->directories[i] : file->asker->directory;
        const char *path =
            mh_file_join(includes->arena, file->directory, file->name + strspn(file->name, "/"));
        if (is_file(path))
            return path;
    }
    file->directory = NULL;
    return *file->name == '/' && is_file(file->name) ? file->name : NULL;
}

static mh_status refuse_absent(const mh_includes *includes, const char *name, mh_place place,
                               mh_error *error) {
    mh_text tried = mh_text_new(includes->arena);
    bool has_own = false;
    for (size_t i = 0; i < includes->directory_count; i++) {
        mh_text_format(&tried, "%s%s", i ? " or " : "", includes->directories[i]);
        has_own |= strcmp(includes->directories[i], place.source->directory) == 0;
    }
    if (!has_own)
        mh_text_format(&tried, "%s%s", tried.length ? " or " : "", place.source->directory);
    return MH_REFUSE(error, place,
                     "there is no file '%s' in %s; add its directory to the target's include_paths",
                     name, tried.data);
}

mh_status mh_includes_read(mh_includes *includes, const char *name, mh_place place,
                           const mh_source **source, mh_error *error) {
    mh_arena *arena = includes->arena;
    for (size_t i = 0; i < includes->count; i++)
        if (includes->files[i].asker == place.source &&
            strcmp(includes->files[i].name, name) == 0) {
            *source = includes->files[i].source;
            return MH_OK;
        }
    mh_included file = {.name = mh_arena_format(arena, "%s", name), .asker = place.source};
    const char *path = seek(includes, &file);
    if (!path)
        return refuse_absent(includes, name, place, error);
    for (size_t i = 0; i < includes->count && !file.source; i++)
        if (mh_file_is_same(includes->files[i].source->name, path)) {
            file.source = includes->files[i].source;
            file.digest = includes->files[i].digest;
        }
    if (!file.source) {
        mh_value *named = mh_value_new_scalar(arena, path, place);
        MH_TRY(mh_source_read_named(arena, named, &file.source, error));
        file.digest = named->digest;
    }
    MH_APPEND(arena, includes->files, includes->count, file);
    *source = file.source;
    return MH_OK;
}
