/* A run's modes, for people to read. A pooled mean between two peaks misleads. */
#ifndef MH_SUMMARY_MODES_H
#define MH_SUMMARY_MODES_H

#include "summary/summary.h"

/* A heading, and then a line of at most about `width` characters for each mode of some weight. It
 * is "" unless there are several, or one with copies. */
const char *mh_modes_text(mh_arena *arena, const mh_summary *summary, size_t width);

#endif
