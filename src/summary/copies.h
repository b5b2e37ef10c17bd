/* Chains that are copies of one another, as when a file or a seed is used twice. */
#ifndef MH_SUMMARY_COPIES_H
#define MH_SUMMARY_COPIES_H

#include "summary/summary.h"

/* Sets summary->originals if there are copies, once the columns are summarised. */
MH_CHECKED mh_status mh_copies_find(mh_arena *arena, mh_summary *summary, mh_error *error);

#endif
