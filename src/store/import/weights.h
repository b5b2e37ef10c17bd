/* Weighted chains, laid out as rows of one length. */
#ifndef MH_STORE_IMPORT_WEIGHTS_H
#define MH_STORE_IMPORT_WEIGHTS_H

#include "store/import/pool.h"

/* Sets each chain's `stored_rows` and the draws' rows, chains and weights, given their burn-in.
 * Chains with nothing in them leave the pool. */
MH_CHECKED mh_status mh_weights_lay_out(mh_pool *pool, mh_draws *draws, mh_error *error);

#endif
