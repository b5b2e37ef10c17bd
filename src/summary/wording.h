/* What the warnings, the table and the JSON say alike. */
#ifndef MH_SUMMARY_WORDING_H
#define MH_SUMMARY_WORDING_H

#include "summary/summary.h"

/* A column's name with `?` for each control character, so that it cannot steer a terminal. */
const char *mh_wording_name(mh_arena *arena, const mh_summary *summary, size_t column);

/* The accepted share of a chain's proposals, and the mean over chains. NaN if there were none. */
double mh_wording_percent(const mh_record *record, size_t chain);
double mh_wording_mean_percent(const mh_record *record);

/* What follows the count of draws: their weights and divergences, each after a comma. May be "". */
const char *mh_wording_rows(mh_arena *arena, const mh_summary *summary);

/* The sentence for a summary that has converged to its digits. */
const char *mh_wording_digits(mh_arena *arena, const mh_summary *summary);

/* A sentence that gives the run's evidence, or "". */
const char *mh_wording_evidence(mh_arena *arena, const mh_summary *summary);

#endif
