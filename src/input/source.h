/* The one place where a user's text comes in and is decoded. */
#ifndef MH_INPUT_SOURCE_H
#define MH_INPUT_SOURCE_H

#include "input/value.h"

enum { MH_SOURCE_LIMIT = 2000 << 20 }; /* bytes, so that an offset fits in 32 bits */

/* Reads a file, or standard input for "-". UTF-8, UTF-16 and Windows-1252 with any line end all
 * become an mh_source, and gzip is unpacked. A file that cannot be read is refused at `asked_at`.
 */
MH_CHECKED mh_status mh_source_read(mh_arena *arena, const char *path, mh_place asked_at,
                                    const mh_source **source, mh_error *error);

/* The same for the file that a value names, as mh_value_path finds it. Sets the value's digest. */
MH_CHECKED mh_status mh_source_read_named(mh_arena *arena, mh_value *name, const mh_source **source,
                                          mh_error *error);

/* Decodes bytes in memory, which are copied. Relative paths start at the working directory. */
MH_CHECKED mh_status mh_source_decode(mh_arena *arena, const char *name, const char *bytes,
                                      size_t length, const mh_source **source, mh_error *error);

/* The same without the copy. The bytes lie in the arena and end in a NUL, and are changed. */
MH_CHECKED mh_status mh_source_take(mh_arena *arena, const char *name, char *bytes, size_t length,
                                    const mh_source **source, mh_error *error);

/* The length of a file's name without a closing .gz, and whether that much has the extension. */
size_t mh_source_name_length(const char *path);
bool mh_source_has_extension(const char *path, const char *extension);

/* The path, or the path with .gz added, if there is such a file; else NULL. */
const char *mh_source_find(mh_arena *arena, const char *path);

/* Where byte `offset` of the text stands. It takes time in proportion to the offset. */
mh_place mh_source_place(const mh_source *source, size_t offset);

/* The other way round; the end of the line or of the text for a place beyond it. */
size_t mh_source_offset(mh_place place);

#endif
