/* Several parameters' chains in one row, as R writes a list or an array of chains. */
#ifndef MH_STORE_IMPORT_SIDE_BY_SIDE_H
#define MH_STORE_IMPORT_SIDE_BY_SIDE_H

#include "store/import/pool.h"

/* If the set is one chain whose columns are each of several chains' parameters, such as chain1.mu
 * and chain2.mu, it becomes those chains. */
void mh_side_by_side_split(mh_arena *arena, mh_chain_set *set);

#endif
