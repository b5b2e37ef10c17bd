/* What is peculiar to Stan's CSV files: settings in comments, and dots for indices. */
#ifndef MH_STORE_IMPORT_CMDSTAN_H
#define MH_STORE_IMPORT_CMDSTAN_H

#include "store/import/conventions.h"

/* Whether the comments hold Stan's settings. */
bool mh_cmdstan_wrote(const mh_table *table);

/* Fills in the method and the rows that are no draws, from the settings or else from the names of
 * Stan's own columns. */
void mh_cmdstan_recognise(mh_arena *arena, const mh_table *table, mh_conventions *found);

/* b.1.2 becomes b[1,2], and a.1:2.3 of a tuple a[1]:2[3]. */
char *mh_cmdstan_name(mh_arena *arena, const char *name);

#endif
