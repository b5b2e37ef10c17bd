/* A run's chains as text for other tools, written into its directory. */
#ifndef MH_STORE_EXPORT_H
#define MH_STORE_EXPORT_H

#include "store/record.h"

typedef enum { MH_EXPORT_CSV, MH_EXPORT_STAN, MH_EXPORT_CODA } mh_export_format;
extern const char *const mh_export_names[]; /* in that order; ends in NULL */

MH_CHECKED mh_status mh_export_write(const char *directory, const mh_record *record,
                                     mh_export_format format, size_t threads, mh_error *error);

/* Removes every file that an export may have written there, and nothing else. */
MH_CHECKED mh_status mh_export_remove(const char *directory, mh_error *error);

#endif
