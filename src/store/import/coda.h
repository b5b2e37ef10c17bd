/* CODA: an index of `name first last` lines, and for each chain a file of `iteration value`. */
#ifndef MH_STORE_IMPORT_CODA_H
#define MH_STORE_IMPORT_CODA_H

#include "store/import/pool.h"

typedef struct {
    size_t first, rows; /* lines of a chain's file, from 0 */
} mh_coda_range;

typedef struct {
    size_t count;
    const char **names;
    mh_coda_range *ranges;
} mh_coda_index;

/* Whether the file is an index; if it is, `index` is filled. */
bool mh_coda_parse_index(mh_arena *arena, const mh_source *file, mh_coda_index *index);

MH_CHECKED mh_status mh_coda_import(mh_pool *pool, mh_arena *scratch, const mh_coda_index *index,
                                    const mh_source *file, mh_error *error);

/* The path of a chain's file (from 1) beside that index, or of the index beside that chain's file,
 * by the names that JAGS and BUGS give them. NULL if there is no such file. */
const char *mh_coda_find_chain(mh_arena *arena, const char *index_path, size_t chain);
const char *mh_coda_find_index(mh_arena *arena, const char *chain_path);

#endif
