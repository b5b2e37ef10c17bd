/* Columns of whole numbers, in a run that has such parameters. */
#ifndef MH_SUMMARY_INTEGERS_H
#define MH_SUMMARY_INTEGERS_H

#include "base/text.h"
#include "stats/sorted.h"
#include "summary/summary.h"

/* Marks the parameters that the record names, and gives each, and each computed column, room for
 * shares. */
void mh_integers_mark(mh_arena *arena, mh_summary *summary);

/* Finds whether a computed column is whole, the shares of a whole one, and whether it is fixed. */
void mh_integers_describe(const double *sorted, size_t count, const mh_summary *summary,
                          mh_column_summary *column);

/* The quantile at p of `count` draws, from the sorted draws at the two ends of its place. That of
 * whole numbers is the least with a share p at or below it. */
double mh_integers_quantile(const mh_column_summary *column, size_t count, double p, double below,
                            double above);

/* "3: 20%  4: 80%", or the likeliest that fit the width. "" for an indicator, whose mean says it.
 */
const char *mh_integers_shares_text(mh_arena *arena, const mh_column_summary *column, size_t width);

#endif
