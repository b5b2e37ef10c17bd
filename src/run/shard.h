/* Which share of a run a process takes. */
#ifndef MH_RUN_SHARD_H
#define MH_RUN_SHARD_H

#include "run/driver.h"
#include "run/options.h"

/* `K/S`, or `auto` for the place that Slurm or MPI has put in the environment. */
MH_CHECKED mh_status mh_shard_parse(const char *text, mh_shard *shard, mh_error *error);

/* The shard's chains: whole pools, shared out evenly. Refuses a run that cannot be so divided. */
MH_CHECKED mh_status mh_shard_chains(const mh_plan *plan, mh_shard shard, mh_chain_range *chains,
                                     mh_error *error);

#endif
