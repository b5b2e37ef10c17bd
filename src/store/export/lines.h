/* What the export formats share: lines of numbers, formatted on threads and written in order. */
#ifndef MH_STORE_EXPORT_LINES_H
#define MH_STORE_EXPORT_LINES_H

#include "base/text.h"
#include "store/export/tiles.h"
#include "store/record.h"
#include "store/watch.h"

typedef struct {
    const char *directory; /* of the format's files */
    const mh_record *record;
    const mh_store_reader *reader;
    mh_tiles tiles; /* the rows to be written */
    size_t threads;
    const mh_interrupt *interrupt;
    mh_watch *watch;
} mh_export;

/* A line is the labels that are asked for and then the values, with `separator` between. */
typedef struct {
    size_t first_chain, chains;
    bool chain_label, iteration_label, burn_in_label;
    bool as_weighted; /* a weight of 1 comes before the values, and the first of those is negated */
    char separator;
    size_t count;
    const size_t *columns; /* of the tiles */
    bool stacked;          /* one value a line: all the rows of a column, then the next column */
} mh_lines;

/* Replaces the file `name` with the head, the lines and the foot. */
MH_CHECKED mh_status mh_lines_write(const mh_export *export, const char *name, const char *head,
                                    const mh_lines *lines, const char *foot, mh_error *error);

/* The formats. */
MH_CHECKED mh_status mh_export_csv(mh_arena *arena, const mh_export *export, mh_error *error);
MH_CHECKED mh_status mh_export_stan(mh_arena *arena, const mh_export *export, mh_error *error);
MH_CHECKED mh_status mh_export_coda(mh_arena *arena, const mh_export *export, mh_error *error);
MH_CHECKED mh_status mh_export_getdist(mh_arena *arena, const mh_export *export, mh_error *error);

#endif
