/* The sizes that a spec leaves to the run: M0, thin and the ceiling of M. Each is a function of the
 * spec and the chains alone, so a run that is resumed comes to the same. */
#ifndef MH_RUN_SIZING_H
#define MH_RUN_SIZING_H

#include "run/driver.h"

/* Brings the open plan and the stop rule into line with the checkpoint's sizes. */
void mh_sizing_apply(mh_plan *plan, mh_checkpoint *now);

/* The iteration after which burn-in is next to be reviewed; UINT64_MAX once its length is final. */
uint64_t mh_sizing_next_review(const mh_checkpoint *now);

/* At that iteration: doubles burn-in, or makes its length final and chooses the thinning. Returns
 * whether the chains have settled. */
bool mh_sizing_review(mh_plan *plan, const mh_driver *driver, mh_checkpoint *now);

#endif
