/* A run's chains as text for other tools, written into its directory. */
#ifndef MH_STORE_EXPORT_H
#define MH_STORE_EXPORT_H

#include "base/interrupt.h"
#include "store/record.h"

typedef enum { MH_EXPORT_CSV, MH_EXPORT_STAN, MH_EXPORT_CODA } mh_export_format;
enum { MH_EXPORT_FORMATS = MH_EXPORT_CODA + 1 };
extern const char *const mh_export_names[MH_EXPORT_FORMATS];

typedef struct {
    mh_export_format format;
    size_t threads;
    const mh_interrupt *interrupt; /* may be NULL */
} mh_export_request;

/* The interrupt cuts it short, with MH_INTERRUPTED. Each file is then whole or absent. */
MH_CHECKED mh_status mh_export_write(const char *directory, const mh_record *record,
                                     mh_export_request request, mh_error *error);

/* Removes every file that an export may have written there, and nothing else. */
MH_CHECKED mh_status mh_export_remove(const char *directory, mh_error *error);

#endif
