/* The warnings that only other samplers' files call for. Each adds its message, or nothing. */
#ifndef MH_SUMMARY_FILE_WARNINGS_H
#define MH_SUMMARY_FILE_WARNINGS_H

#include "base/text.h"
#include "summary/summary.h"

void mh_warn_not_mcmc(mh_text *text, const mh_summary *summary);
void mh_warn_identical_chains(mh_text *text, const mh_summary *summary);
void mh_warn_uneven_weights(mh_text *text, const mh_summary *summary);
void mh_warn_unexplored(mh_text *text, const mh_summary *summary);
void mh_warn_divergences(mh_text *text, const mh_summary *summary);

#endif
