/* Formats that are not read, known by their first bytes. */
#ifndef MH_INPUT_FOREIGN_H
#define MH_INPUT_FOREIGN_H

#include "base/error.h"

/* Refuses a file that starts as one of them does, naming the format and a way to convert it. */
MH_CHECKED mh_status mh_foreign_check(const mh_source *file, const char *bytes, size_t length,
                                      mh_error *error);

#endif
