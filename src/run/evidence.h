/* The spec's `evidence`, as a step between sampling and the summary. */
#ifndef MH_RUN_EVIDENCE_H
#define MH_RUN_EVIDENCE_H

#include "comparison/evidence.h"
#include "run/plan.h"

/* Of the rows that `record` counts in `directory`. */
MH_CHECKED mh_status mh_run_weigh_evidence(const mh_plan *plan, const char *directory,
                                           const mh_record *record, mh_evidence *evidence,
                                           mh_error *error);

/* Adds to the record's details and notes. */
void mh_run_record_evidence(mh_arena *arena, const mh_evidence *evidence, mh_record *record);

/* Whether the record in `directory` has it if and only if the spec asks. */
bool mh_run_evidence_fits(mh_arena *arena, const char *directory, const mh_spec *spec);

#endif
