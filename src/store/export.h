/* A run's chains as text for other tools, written into its directory. */
#ifndef MH_STORE_EXPORT_H
#define MH_STORE_EXPORT_H

#include "base/interrupt.h"
#include "store/record.h"
#include "store/store.h"
#include "store/watch.h"

typedef enum { MH_EXPORT_CSV, MH_EXPORT_STAN, MH_EXPORT_CODA, MH_EXPORT_GETDIST } mh_export_format;
enum { MH_EXPORT_FORMATS = MH_EXPORT_GETDIST + 1 };
extern const char *const mh_export_names[MH_EXPORT_FORMATS];

typedef struct {
    mh_export_format format;
    size_t threads;
    const mh_interrupt *interrupt; /* may be NULL */
    mh_watch *watch;               /* NULL for the run itself */
} mh_export_request;

/* The interrupt cuts it short, with MH_INTERRUPTED. Each file is then whole or absent. */
MH_CHECKED mh_status mh_export_write(const char *directory, const mh_record *record,
                                     mh_export_request request, mh_error *error);

/* About how large the CSV files would be, by a sample of the rows. Any size that is plainly below
 * `limit`, or that cannot be found, is given as 0. */
double mh_export_csv_size(const char *directory, const mh_record *record, double limit);

/* A comment that ends the first line of each of GetDist's files. */
#define MH_GETDIST_MARK "# mhsample"

/* CODA's files bear no mark of who wrote them. Whether this is the index of that run, or begins as
 * the file of that chain, counted from 0. `reader` may be NULL, and holds `rows` rows. */
bool mh_export_is_coda_index(mh_arena *arena, const mh_record *record, const char *text);
bool mh_export_is_coda_chain(mh_arena *arena, const mh_record *record,
                             const mh_store_reader *reader, size_t rows, size_t chain,
                             const char *text);

#endif
