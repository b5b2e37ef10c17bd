/* Choosing and clearing a run directory. */
#ifndef MH_RUN_DIRECTORY_H
#define MH_RUN_DIRECTORY_H

#include "base/file.h"
#include "run/inputs.h"

extern const char mh_spec_file[], mh_summary_file[], mh_report_file[], mh_shards_folder[];

/* Makes the first of `base`, `base`-2, `base`-3 and so on that is not there. */
MH_CHECKED mh_status mh_directory_make_fresh(mh_arena *arena, const char *base, const char **path,
                                             mh_error *error);

/* Whether it is absent, or holds no more than a lock file. */
bool mh_directory_is_empty(const char *directory);

MH_CHECKED mh_status mh_directory_refuse_as_taken(const char *directory, mh_error *error);

const char *mh_directory_of_shard(mh_arena *arena, const char *directory, size_t number);

/* The numbers of the shards that have a part in the directory, in no order. */
size_t *mh_directory_list_shards(mh_arena *arena, const char *directory, size_t *count);

/* Refuses if a run of `spec` cannot take the place of what is there, shards included. */
MH_CHECKED mh_status mh_directory_check_clearing(mh_arena *arena, const char *directory,
                                                 const mh_spec *spec, const mh_inputs *inputs,
                                                 mh_error *error);

/* Remove what a run has written in the directory itself, and in its shards' parts. A spec.yaml that
 * the inputs keep stays. */
MH_CHECKED mh_status mh_directory_clear(mh_arena *arena, const char *directory,
                                        const mh_inputs *inputs, mh_error *error);
MH_CHECKED mh_status mh_directory_clear_shards(mh_arena *arena, const char *directory,
                                               const mh_inputs *inputs, mh_error *error);

#endif
