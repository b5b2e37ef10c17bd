/* What is peculiar to Stan's CSV files: settings in comments, and dots for indices. */
#ifndef MH_STORE_IMPORT_CMDSTAN_H
#define MH_STORE_IMPORT_CMDSTAN_H

#include "input/table.h"

/* Whether the comments hold Stan's settings. */
bool mh_cmdstan_wrote(const mh_table *table);

/* The rows at the top that are no draws: saved warm-up, or the mean of a variational fit. */
size_t mh_cmdstan_warm_up_rows(const mh_table *table);

/* b.1.2 becomes b[1,2]. */
char *mh_cmdstan_name(mh_arena *arena, const char *name);

#endif
