/* Which files in a directory are mhsample's. A name proves nothing, so each is known by what it
 * holds, and one that is not known is never written over or removed. */
#ifndef MH_RUN_INVENTORY_H
#define MH_RUN_INVENTORY_H

#include "run/inputs.h"
#include "store/export.h"

/* Sets of files. The low bits are those of mh_spec.exports. */
enum {
    MH_FILES_REPORT = 1 << MH_EXPORT_FORMATS,
    MH_FILES_EXPORTS = 2 * MH_FILES_REPORT - 1,
    MH_FILES_SUMMARY = MH_FILES_REPORT << 1,
    MH_FILES_RECORD = MH_FILES_REPORT << 2,
    MH_FILES_STORE = MH_FILES_REPORT << 3,
    MH_FILES_SPEC = MH_FILES_REPORT << 4,
    MH_FILES_CHECKPOINT = MH_FILES_REPORT << 5,
    MH_FILES_JOURNAL = MH_FILES_REPORT << 6,
    MH_FILES_ALL = 2 * MH_FILES_JOURNAL - 1,
    MH_FILES_OF_EVERY_RUN = MH_FILES_ALL - MH_FILES_EXPORTS - MH_FILES_JOURNAL
};

typedef struct {
    unsigned written, removed;
    size_t chains;           /* of the exports */
    const mh_inputs *inputs; /* may be NULL */
    bool updates_spec;       /* the run goes on, and may bring its own spec.yaml up to date */
} mh_intent;

/* Of a run that goes on from `rows` stored rows, which their checksum vouches for. */
mh_intent mh_intent_of_run(const mh_spec *spec, const mh_inputs *inputs, size_t rows);

/* Refuses, naming the file, if the intent would cost an input or a file of somebody else's. */
MH_CHECKED mh_status mh_inventory_check(const char *directory, mh_intent intent, mh_error *error);

/* The same for a report or a plot under any name. A link is followed. */
MH_CHECKED mh_status mh_inventory_check_report(const char *path, mh_error *error);

/* Whether one of those files is there, and is ours. */
bool mh_inventory_has(const char *directory, unsigned files);

/* The second removes drafts too. A folder of exports goes with its last file. */
MH_CHECKED mh_status mh_inventory_remove_drafts(const char *directory, unsigned files,
                                                mh_error *error);
MH_CHECKED mh_status mh_inventory_remove(const char *directory, unsigned files, mh_error *error);

#endif
