/* Ranks of finite draws, with ties averaged. A rejection repeats a draw, so the work is done on
 * runs of equal draws. */
#ifndef MH_STATS_RANKS_H
#define MH_STATS_RANKS_H

#include <stdint.h>

#include "stats/weighted.h"

typedef struct {
    uint32_t run;
    int32_t weight; /* summed over runs of one value, the draws of it that are ranked */
} mh_ranked_run;

typedef struct {
    size_t count; /* of draws: 1 to 2^31 - 1 */
    size_t runs, ranked;
    uint32_t *run_of;             /* for each draw; it rises by one at each change of value */
    double *values;               /* the runs' values, sorted */
    mh_ranked_run *order, *spare; /* the run of each of those */
    double *scratch;
    const double *masses; /* each run's weight, or NULL if the draws count alike */

    /* May be given room for 2 * count + 1 numbers, in which scores are kept from set to set. */
    double *table;
    size_t tabled; /* what `ranked` was when it was filled */
} mh_ranking;

/* For any number of sets of `count` draws in turn. It keeps `memory`, of mh_ranking_memory numbers.
 * `scratch` holds `count` numbers, and is free for other uses between calls. */
size_t mh_ranking_memory(size_t count);
mh_ranking mh_ranking_new(size_t count, double *memory, double *scratch);

/* Starts on a set of draws, and writes them to `sorted` in rising order. */
void mh_ranking_sort(mh_ranking *ranking, const double *draws, double *sorted);

/* Straight after the sort: from now on each draw counts as much as its weight. `memory` holds
 * 2 * count numbers. The result lasts until a fold, and has a count of 0 if no draw has weight. */
mh_ecdf mh_ranking_weigh(mh_ranking *ranking, const double *weights, double *memory);

/* Before any fold: one draw of that value no longer counts towards the others' ranks. It has no
 * effect on draws that have been weighed. */
void mh_ranking_leave_out(mh_ranking *ranking, double value);

/* From now on the draws are ranked by their distance from `centre`. */
void mh_ranking_fold(mh_ranking *ranking, double centre);

/* For each draw, the normal quantile of (rank - 3/8) / (ranked + 1/4). */
void mh_ranking_normal_scores(mh_ranking *ranking, double *scores);

#endif
