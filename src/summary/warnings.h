/* The warnings: one table of stable codes, and at most one warning for each. */
#ifndef MH_SUMMARY_WARNINGS_H
#define MH_SUMMARY_WARNINGS_H

#include "summary/summary.h"

/* From the figures, and the notes of the record and the draws. */
void mh_warnings_find(mh_arena *arena, mh_summary *summary);

/* Whether one of them rules out `converged`, whatever the figures. */
bool mh_warnings_veto(const mh_summary *summary);

/* The codes in turn, and then NULL. */
const char *mh_warnings_code(size_t index);

#endif
