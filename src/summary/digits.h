/* `convergence.digits`: whether the figures that will be quoted are good to that many digits of the
 * sd. The measurands are the derived values, or else the parameters, or else all the columns. */
#ifndef MH_SUMMARY_DIGITS_H
#define MH_SUMMARY_DIGITS_H

#include "summary/column.h"

void mh_digits_mark_measurands(mh_summary *summary);

/* Half a unit in the last of that many digits of a positive sd. */
double mh_digits_tolerance(double sd, unsigned digits);

/* Whether the errors count every draw, even if only some are held. */
bool mh_digits_see_every_row(const mh_summary *summary);

/* For a measurand that has all its other figures. It may move the shortest intervals a little. */
void mh_digits_measure(mh_column_worker *worker, const double *values, mh_column_summary *column);

/* How many times as many draws are needed: at most 1 if none are, infinite if no number will do. */
double mh_digits_shortfall(const mh_summary *summary, const mh_column_summary *column);

#endif
