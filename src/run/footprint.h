/* How much a run writes, and whether its disk can take that. */
#ifndef MH_RUN_FOOTPRINT_H
#define MH_RUN_FOOTPRINT_H

#include "run/plan.h"

/* A warning if the whole run will have written over 1 GB by iteration `goal`; else NULL. Shards
 * write their rows twice. */
const char *mh_footprint_warning(mh_arena *arena, const mh_plan *plan, uint64_t goal,
                                 bool is_divided);

/* Why the disk of `directory`, which need not exist, cannot take `chains` of the chains to that
 * iteration; NULL if it can, or does not say. What a run has left there counts as free. */
const char *mh_footprint_shortage(mh_arena *arena, const mh_plan *plan, uint64_t goal,
                                  size_t chains, const char *directory);

/* The exports to write of the run that has ended in `directory`. If `export: auto` passes over the
 * CSV files, *advice says how to get them; else it is NULL. */
unsigned mh_footprint_exports(mh_arena *arena, const mh_spec *spec, const char *directory,
                              const mh_record *record, const char **advice);

#endif
