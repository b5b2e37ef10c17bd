/* Which parameter a check of convergence should try first. A check that fails throws away the
 * figures of every parameter that it tried before, so it had best begin with the worst. */
#ifndef MH_RUN_SUSPECT_H
#define MH_RUN_SUSPECT_H

#include "store/record.h"

/* Of the rows after burn-in of the store in `directory`. *suspect stays if the parameters are few,
 * or it is still far from converged: a stall is told by following one parameter. */
MH_CHECKED mh_status mh_suspect_choose(const char *directory, const mh_record *record,
                                       size_t *suspect, mh_error *error);

#endif
