/* Parameters by name, and numbers from files, as `start` and the jumps' keys give them. */
#ifndef MH_TARGETS_NAMES_H
#define MH_TARGETS_NAMES_H

#include "targets/target.h"

/* The run of parameters that `name` means: one, as in x[2], or all the elements of x. */
MH_CHECKED mh_status mh_names_find(mh_arena *arena, const mh_target *target, const mh_value *name,
                                   size_t *first, size_t *count, mh_error *error);

/* "a = 1, b = 2, ...": the first few values of a declared point, to that many digits. */
const char *mh_names_describe(mh_arena *arena, const mh_target *target, const double *point,
                              int digits);

/* Replaces a file's name by the matrix in it, so that the resolved spec holds the numbers and does
 * not depend on the file. */
MH_CHECKED mh_status mh_names_inline_file(mh_arena *arena, mh_value *file_name,
                                          mh_matrix_request request, mh_error *error);

#endif
