/* Writing files so that a failure is seen and a reader never finds half of one. Every failure is
 * MH_FAILED, with the path and the cause. */
#ifndef MH_BASE_FILE_H
#define MH_BASE_FILE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* Writes a draft and renames it. If `durable`, it survives a power cut once this returns. */
MH_CHECKED mh_status mh_file_replace(const char *path, const void *bytes, size_t size, bool durable,
                                     mh_error *error);

/* The same in steps. A draft that is not committed is removed when the arena is freed. */
typedef struct mh_draft mh_draft;
MH_CHECKED mh_status mh_draft_begin(mh_arena *arena, const char *path, mh_draft **draft,
                                    mh_error *error);
MH_CHECKED mh_status mh_draft_write(mh_draft *draft, const void *bytes, size_t size,
                                    mh_error *error);
MH_CHECKED mh_status mh_draft_commit(mh_draft *draft, bool durable, mh_error *error);

/* A draft is `path` with an ending that no other draft has. Whether this is such an ending. */
bool mh_draft_has_ending(const char *ending);

/* An open file, which closes with its arena. */
typedef struct {
    const char *path;
    int descriptor;
} mh_file;

/* `flags` are those of open(2). */
MH_CHECKED mh_status mh_file_open(mh_arena *arena, const char *path, int flags, mh_file **file,
                                  mh_error *error);

/* A new file in the directory of the path `beside`, which is gone once it closes. */
MH_CHECKED mh_status mh_file_open_nameless(mh_arena *arena, const char *beside, mh_file **file,
                                           mh_error *error);

/* Whether its path still leads to it. */
bool mh_file_is_in_place(const mh_file *file);

/* Each moves all `size` bytes or fails. Safe on several threads. */
MH_CHECKED mh_status mh_file_read_at(const mh_file *file, uint64_t offset, void *bytes, size_t size,
                                     mh_error *error);
MH_CHECKED mh_status mh_file_write_at(const mh_file *file, uint64_t offset, const void *bytes,
                                      size_t size, mh_error *error);

MH_CHECKED mh_status mh_file_size(const mh_file *file, uint64_t *size, mh_error *error);
MH_CHECKED mh_status mh_file_cut(const mh_file *file, uint64_t size, mh_error *error);
MH_CHECKED mh_status mh_file_sync(const mh_file *file, mh_error *error);

/* `directory`/`name`. */
const char *mh_file_join(mh_arena *arena, const char *directory, const char *name);

/* What follows the last slash. */
const char *mh_file_base_name(const char *path);

/* `extension` is without the dot, and matches in any case. */
bool mh_file_has_extension(const char *path, const char *extension);

bool mh_file_exists(const char *path);
bool mh_file_is_directory(const char *path);

/* It exists and is no directory, in one look: another process may remove it between two. */
bool mh_file_is_no_directory(const char *path);

/* Whether both exist and are one file. */
bool mh_file_is_same(const char *one, const char *other);

/* As `mkdir -p`. */
MH_CHECKED mh_status mh_file_make_directories(const char *path, mh_error *error);

/* The bytes as they are, and a NUL after them. */
MH_CHECKED mh_status mh_file_read(mh_arena *arena, const char *path, char **bytes, size_t *size,
                                  mh_error *error);

/* The same from an open file, which may be a pipe. It fails past `most` bytes. */
MH_CHECKED mh_status mh_file_read_rest(mh_arena *arena, const mh_file *file, size_t most,
                                       char **bytes, size_t *size, mh_error *error);

/* Fills `room` with a file's first bytes and a NUL. Gives their number, or SIZE_MAX on failure. */
size_t mh_file_peek(const char *path, char *bytes, size_t room);

/* Whether the file is gone afterwards: one that was not there is no failure. */
MH_CHECKED mh_status mh_file_remove(const char *path, mh_error *error);

/* Between these two, whatever a plugin prints goes to standard error. Pairs may nest. */
int mh_stdout_divert(void);
void mh_stdout_restore(int kept);

#endif
