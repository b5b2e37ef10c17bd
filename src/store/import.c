/* Finds the files, and tells their kinds apart by what they hold. */
#include "store/import.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "input/data/dump.h"
#include "input/gzip.h"
#include "input/source.h"
#include "store/import/coda.h"
#include "store/import/cosmology.h"
#include "store/npy.h"

typedef struct {
    size_t count;
    const char **paths;
} path_list;

/* As `gzip -k` leaves it beside the file. */
static bool is_packed_copy(mh_arena *arena, const char *path) {
    size_t length = mh_source_name_length(path);
    return path[length] && mh_file_exists(mh_arena_text(arena, path, length));
}

/* A directory stands for its CODA index if it has one, else for its chains in GetDist's format, and
 * else for its files of the first of these kinds that it has. */
static mh_status add_directory(mh_arena *arena, const char *directory, path_list *files,
                               mh_error *error) {
    static const char *const extensions[] = {"csv", "tsv", "npy", "txt"};
    const mh_place place = {.source = &(mh_source){.name = directory}};
    struct dirent **entries;
    int count = scandir(directory, &entries, NULL, versionsort);
    if (count < 0)
        return MH_REFUSE(error, place, "cannot read the directory: %s", strerror(errno));
    path_list all = {0};
    for (int i = 0; i < count; i++) {
        const char *path = mh_file_join(arena, directory, entries[i]->d_name);
        if (entries[i]->d_name[0] != '.' && !is_packed_copy(arena, path))
            MH_APPEND(arena, all.paths, all.count, path);
        free(entries[i]);
    }
    free((void *)entries);

    size_t before = files->count;
    for (size_t i = 0; i < all.count; i++)
        if (mh_coda_find_chain(arena, all.paths[i], 1))
            MH_APPEND(arena, files->paths, files->count, all.paths[i]);
    bool has_index = files->count > before;
    for (size_t i = 0; i < all.count && !has_index; i++)
        if (mh_getdist_recognise(arena, all.paths[i]))
            MH_APPEND(arena, files->paths, files->count, all.paths[i]);
    for (size_t kind = 0; kind < MH_COUNT(extensions) && files->count == before; kind++)
        for (size_t i = 0; i < all.count; i++)
            if (mh_source_has_extension(all.paths[i], extensions[kind]))
                MH_APPEND(arena, files->paths, files->count, all.paths[i]);
    if (files->count == before)
        return MH_REFUSE(error, place,
                         "no chains in this directory; it needs a run.json, a CODA index, or .csv, "
                         ".tsv, .npy or .txt files");
    return MH_OK;
}

static bool may_hold_array(const mh_file *file) {
    char start[8];
    mh_error ignored;
    return mh_file_read_at(file, 0, start, sizeof start, &ignored) == MH_OK &&
           (mh_npy_has_magic(start, sizeof start) || mh_gzip_has_magic(start, sizeof start));
}

/* Text is decoded; an array keeps its bytes. A pipe must be read before its kind is known. */
static mh_status load(mh_arena *arena, const char *path, const mh_source **source,
                      mh_error *error) {
    mh_file *file = &(mh_file){"<stdin>", STDIN_FILENO};
    if (strcmp(path, "-") != 0 && mh_file_open(arena, path, O_RDONLY, &file, error) != MH_OK)
        return error->status = MH_BAD_INPUT;
    bool piped = lseek(file->descriptor, 0, SEEK_CUR) < 0;
    if (!piped && !may_hold_array(file))
        return mh_source_read(arena, path, MH_NOWHERE, source, error);
    char *bytes;
    size_t size;
    if (mh_file_read_rest(arena, file, piped ? MH_SOURCE_LIMIT : SIZE_MAX, &bytes, &size, error) !=
        MH_OK)
        return error->status = MH_BAD_INPUT;
    MH_TRY(mh_gzip_unpack(arena, file->path, &bytes, &size, error));
    if (!mh_npy_has_magic(bytes, size))
        return mh_source_take(arena, file->path, bytes, size, source, error);
    *source = mh_arena_copy(arena, &(mh_source){file->path, "", bytes, size}, 1, sizeof **source);
    return MH_OK;
}

/* Only a regular file can be looked at and then read again. */
static bool read_index(mh_arena *arena, const char *path, mh_coda_index *index) {
    enum { LARGEST_INDEX = 16 << 20 };
    struct stat facts;
    if (strcmp(path, "-") == 0 || stat(path, &facts) != 0 || !S_ISREG(facts.st_mode) ||
        facts.st_size > LARGEST_INDEX || mh_source_has_extension(path, "csv"))
        return false;
    mh_arena *scratch = mh_arena_new(NULL);
    const mh_source *source;
    mh_error ignored;
    bool found = load(scratch, path, &source, &ignored) == MH_OK &&
                 mh_coda_parse_index(arena, source, index);
    mh_arena_free(scratch);
    return found;
}

/* If the files are CODA, fills the index and leaves the chains' files in the list. Either part
 * that was not named is looked for beside the other. */
static mh_status find_coda(mh_arena *arena, path_list *files, mh_coda_index *index,
                           mh_error *error) {
    const char *index_path = NULL;
    path_list chains = {0};
    for (size_t i = 0; i < files->count; i++) {
        const char *path = files->paths[i];
        if (!read_index(arena, path, index))
            MH_APPEND(arena, chains.paths, chains.count, path);
        else if (index_path)
            return MH_REFUSE(error, MH_NOWHERE, "%s and %s are both CODA indexes; give one",
                             index_path, path);
        else
            index_path = path;
    }
    if (!index_path) {
        const char *first = files->paths[0], *beside = mh_coda_find_index(arena, first);
        if ((beside && read_index(arena, beside, index)) ||
            strncasecmp(mh_file_base_name(first), "CODAchain", strlen("CODAchain")) != 0)
            return MH_OK;
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s is a CODA chain with no index; name CODAindex.txt too", first);
    }
    if (chains.count == 0)
        for (const char *path; (path = mh_coda_find_chain(arena, index_path, chains.count + 1));)
            MH_APPEND(arena, chains.paths, chains.count, path);
    if (chains.count == 0)
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s is a CODA index with no chains beside it; name their files too",
                         index_path);
    *files = chains;
    return MH_OK;
}

static bool lies_in_run(mh_arena *arena, const char *path) {
    int folder = (int)(mh_file_base_name(path) - path);
    return (strcmp(path + folder, "chains.npy") == 0 ||
            strcmp(path + folder, "log_density.npy") == 0) &&
           mh_file_exists(mh_arena_format(arena, "%.*s%s", folder, path, mh_record_file));
}

static mh_status import_file(mh_pool *pool, mh_arena *scratch, const char *path,
                             const mh_coda_index *index, mh_error *error) {
    const mh_source *file;
    MH_TRY(load(scratch, path, &file, error));
    if (mh_npy_has_magic(file->text, file->length))
        return mh_import_array(pool, file, lies_in_run(scratch, path), error);
    if (index->count > 0)
        return mh_coda_import(pool, scratch, index, file, error);
    if (mh_source_has_extension(path, "json") || mh_source_has_extension(path, "yaml"))
        return MH_REFUSE(error, ((mh_place){.source = file}),
                         "this is not a file of chains; give a run's directory, or CSV, CODA or "
                         ".npy files");
    if (mh_dump_detect(file))
        return MH_REFUSE(error, ((mh_place){.source = file}),
                         "this is R code, not a file of chains; load it in R, and save the chains "
                         "with write.csv(posterior::as_draws_df(x), 'chains.csv')");
    return mh_import_table(pool, scratch, file, error);
}

mh_status mh_import_draws(mh_arena *arena, const char *const *paths, size_t count, mh_layout layout,
                          mh_draws *draws, mh_error *error) {
    path_list files = {0};
    for (size_t i = 0; i < count; i++)
        if (mh_file_is_directory(paths[i]))
            MH_TRY(add_directory(arena, paths[i], &files, error));
        else
            MH_APPEND(arena, files.paths, files.count, paths[i]);
    if (files.count == 0)
        return MH_REFUSE(error, MH_NOWHERE, "no file of chains was named; one is needed");
    mh_coda_index index = {0};
    MH_TRY(find_coda(arena, &files, &index, error));

    mh_pool pool = {.arena = arena, .layout = layout, .file_count = files.count};
    for (size_t i = 0; i < files.count; i++) {
        mh_arena *scratch = mh_arena_new(NULL);
        mh_status status = import_file(&pool, scratch, files.paths[i], &index, error);
        mh_arena_free(scratch);
        MH_TRY(status);
    }
    return mh_pool_draws(&pool, draws, error);
}
