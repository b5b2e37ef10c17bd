/* After a folded search (modes/folding.c) the chains keep to one order of the labels, to which
 * their jump is tuned, and each draw is stored in a random order: the random permutation sampler of
 * Fruhwirth-Schnatter (2001). */
#ifndef MH_SAMPLER_RELABEL_H
#define MH_SAMPLER_RELABEL_H

#include "mcmc/jump.h"
#include "modes/search.h"

typedef struct mh_relabeller mh_relabeller;

/* NULL unless the search is folded. */
mh_relabeller *mh_relabeller_start(const mh_jump *jump, const mh_rung *rung);

/* The batch's declared points in random orders, valid until the next call. An order depends only on
 * the seed, the chain and when it last moved, and is refused unless the density there is the same.
 */
const mh_row *mh_relabeller_shuffle(mh_relabeller *self, const mh_batch *batch, size_t first_chain,
                                    const mh_row *declared, const mh_row *log_density);

/* Adds `relabelled` and `not_relabelled`, which count draws after burn-in. */
void mh_relabeller_report(const mh_relabeller *self, cJSON *report);

#endif
