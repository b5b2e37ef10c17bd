/* The weights of the rows after burn-in, and how even they are. */
#ifndef MH_SUMMARY_WEIGHTS_H
#define MH_SUMMARY_WEIGHTS_H

#include "summary/summary.h"

/* Sets summary->weights, once the rows and the stride are known. Refuses weights that are all 0. */
MH_CHECKED mh_status mh_weights_prepare(mh_arena *arena, mh_summary *summary, mh_error *error);

/* A chain's weights from that row after burn-in on, or NULL if the rows count alike. */
const double *mh_weights_from(const mh_summary *summary, size_t chain, size_t row);

/* What a chain of `rows` is worth in rows of equal weight: at least 2, or `rows` with no weights.
 */
size_t mh_weights_length(const mh_summary *summary, size_t rows);

/* Whether so few rows carry the weight that no figure can be trusted. */
bool mh_weights_dominated(const mh_summary *summary);

#endif
