/* Ranks of finite draws, with ties averaged. A rejection repeats a draw, so the work is done on
 * runs of equal draws. */
#ifndef MH_STATS_RANKS_H
#define MH_STATS_RANKS_H

#include <stdint.h>

#include "base/arena.h"

typedef struct {
    size_t count; /* of draws: 1 to 2^32 - 1 */
    size_t runs;
    uint32_t *run_of;  /* for each draw; it rises by one at each change of value */
    uint32_t *weights; /* each run's draws that are ranked */
    size_t ranked;
    double *values;  /* the runs' values, sorted */
    uint32_t *order; /* the run of each of those */
    uint32_t *spare_order;
    double *scratch;
} mh_ranking;

/* For any number of sets of `count` draws in turn. `scratch` holds `count` numbers, and is free
 * for other uses between calls. */
mh_ranking mh_ranking_new(mh_arena *arena, size_t count, double *scratch);

/* Starts on a set of draws, and writes them to `sorted` in rising order. */
void mh_ranking_sort(mh_ranking *ranking, const double *draws, double *sorted);

/* That draw no longer counts towards the others' ranks, and its own means nothing. */
void mh_ranking_leave_out(mh_ranking *ranking, size_t draw);

/* From now on the draws are ranked by their distance from `centre`. */
void mh_ranking_fold(mh_ranking *ranking, double centre);

/* For each draw, (rank - 3/8) / (ranked + 1/4), or the normal quantile of that. */
void mh_ranking_shares(const mh_ranking *ranking, double *shares);
void mh_ranking_normal_scores(const mh_ranking *ranking, double *scores);

#endif
