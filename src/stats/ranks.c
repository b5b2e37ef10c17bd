#include "stats/ranks.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "stats/loops.h"
#include "stats/sort.h"
#include "stats/sorted.h"

size_t mh_ranking_memory(size_t count) {
    return 3 * count + (count + 1) / 2;
}

mh_ranking mh_ranking_new(size_t count, double *memory, double *scratch) {
    return (mh_ranking){.count = count,
                        .values = memory,
                        .order = (mh_ranked_run *)(memory + count),
                        .spare = (mh_ranked_run *)(memory + 2 * count),
                        .run_of = (uint32_t *)(memory + 3 * count),
                        .scratch = scratch};
}

/* Whether a proposal was taken cannot be predicted, so nothing here branches on it. */
static void find_runs(mh_ranking *ranking, const double *draws, double *run_values, int32_t *ends) {
    uint32_t *run_of = ranking->run_of;
    size_t run = 0, count = ranking->count;
    double previous = draws[0];
    for (size_t i = 0; i < count; i++) {
        run += islessgreater(draws[i], previous) != 0;
        run_values[run] = previous = draws[i];
        run_of[i] = (uint32_t)run;
        ends[run] = (int32_t)i + 1;
    }
    ranking->runs = run + 1;
    ranking->ranked = count;
    ranking->masses = NULL;
}

/* Most runs are short: copies beyond a run's end are written over by the next. */
static inline void repeat_runs(mh_ranking ranking, size_t ahead, double *sorted) {
    size_t at = 0;
    for (size_t k = 0; k < ranking.runs; k++) {
        double value = ranking.values[k];
        size_t weight = (size_t)ranking.order[k].weight;
        if (weight <= ahead && at + ahead <= ranking.count)
#pragma GCC unroll 8
            for (size_t i = 0; i < ahead; i++)
                sorted[at + i] = value;
        else
            for (size_t i = 0; i < weight; i++)
                sorted[at + i] = value;
        at += weight;
    }
}

void mh_ranking_sort(mh_ranking *ranking, const double *draws, double *sorted) {
    double *run_values = sorted;
    int32_t *starts = (int32_t *)ranking->spare;
    uint64_t *order = (uint64_t *)ranking->scratch;
    starts[0] = 0;
    find_runs(ranking, draws, run_values, starts + 1);
    mh_sort_order(run_values, ranking->runs, order, (uint64_t *)ranking->values);
    for (size_t k = 0; k < ranking->runs; k++) {
        uint32_t run = (uint32_t)order[k];
        ranking->values[k] = run_values[run];
        ranking->order[k] = (mh_ranked_run){run, starts[run + 1] - starts[run]};
    }
    if (2 * ranking->runs > ranking->count)
        repeat_runs(*ranking, 4, sorted);
    else
        repeat_runs(*ranking, 8, sorted);
}

mh_ecdf mh_ranking_weigh(mh_ranking *ranking, const double *weights, double *memory) {
    double *masses = memory, *through = memory + ranking->count, sum = 0;
    memset(masses, 0, ranking->runs * sizeof *masses);
    for (size_t i = 0; i < ranking->count; i++)
        masses[ranking->run_of[i]] += weights[i];
    ranking->masses = masses;
    mh_ecdf ecdf = {0, ranking->values, through};
    for (size_t k = 0; k < ranking->runs; k++) {
        double mass = masses[ranking->order[k].run];
        through[k] = sum += mass;
        ecdf.count = mass > 0 ? k + 1 : ecdf.count;
    }
    return ecdf;
}

void mh_ranking_leave_out(mh_ranking *ranking, double value) {
    ranking->order[mh_sorted_count_below(ranking->values, ranking->runs, value)].weight--;
    ranking->ranked--;
}

typedef struct {
    const double *distances;
    const mh_ranked_run *order;
    double *values;
    mh_ranked_run *folded;
} folding;

/* Puts one of two runs at place k. Which is as good as random, so nothing branches on it. */
static inline void take(folding f, size_t from_left, size_t left, size_t right, size_t k) {
    size_t taken = right ^ ((left ^ right) & -from_left);
    f.values[k] = f.distances[taken];
    f.folded[k] = f.order[taken];
}

/* Distances are not negative, so their bits compare as they do, and sooner. */
static inline size_t is_further(folding f, size_t a, size_t b) {
    uint64_t bits[2];
    memcpy(bits, f.distances + a, sizeof *bits);
    memcpy(bits + 1, f.distances + b, sizeof *bits);
    return bits[0] > bits[1];
}

/* The distances fall and then rise, so the two sides are merged. A merge waits on each of its
 * choices, so one goes inwards from the ends while another goes outwards from the centre. */
void mh_ranking_fold(mh_ranking *ranking, double centre) {
    double *distances = ranking->scratch;
    size_t runs = ranking->runs, split = mh_sorted_count_below(ranking->values, runs, centre);
    const double *values = ranking->values;
#pragma omp simd
    for (size_t k = 0; k < runs; k++)
        distances[k] = fabs(values[k] - centre);
    folding f = {distances, ranking->order, ranking->values, ranking->spare};
    size_t left = 0, right = runs - 1, near_left = split - 1, near_right = split;
    size_t steps = mh_size_least(split, runs - split);
    for (size_t k = 0; k < steps; k++) {
        size_t far = is_further(f, left, right);
        size_t near = !is_further(f, near_left, near_right);
        take(f, far, left, right, runs - 1 - k);
        take(f, near, near_left, near_right, k);
        left += far;
        right += far - 1;
        near_left -= near;
        near_right += 1 - near;
    }
    for (size_t k = runs - steps; k-- > steps;) {
        size_t far =
            right + 1 == near_right || (left != near_left + 1 && is_further(f, left, right));
        take(f, far, left, right, k);
        left += far;
        right += far - 1;
    }
    ranking->spare = ranking->order;
    ranking->order = f.folded;
}

/* Twice the rank, less 1, is the sum of the draws below a value and of those through it. */
static inline double share_at(const mh_ranking *ranking, int64_t sum) {
    return ((double)sum + 0.25) * (0.5 / ((double)ranking->ranked + 0.25));
}

/* Gives the runs their shares in rising order, or from a table their scores in their own order. */
__attribute__((always_inline)) static inline void rank_runs(mh_ranking ranking, const double *table,
                                                            double *out) {
    const double *values = ranking.values;
    const mh_ranked_run *order = ranking.order;
    int64_t below = 0, through = 0;
    for (size_t k = 0, first = 0; k < ranking.runs; k++) {
        through += order[k].weight;
        if (__builtin_expect(k + 1 < ranking.runs && values[k + 1] <= values[k], false))
            continue;
        double figure = table ? table[below + through] : share_at(&ranking, below + through);
        out[table ? order[k].run : k] = figure;
        for (; __builtin_expect(first < k, false); first++)
            out[table ? order[first].run : first] = figure;
        first++;
        below = through;
    }
}

static void fill_table(mh_ranking *ranking) {
    size_t size = 2 * ranking->ranked + 1;
    for (size_t sum = 0; sum < size; sum++)
        ranking->table[sum] = share_at(ranking, (int64_t)sum);
    MH_PICK(mh_loops)->normal_quantiles(ranking->table, size);
    ranking->tabled = ranking->ranked;
}

/* The shares, with the weights scaled to a mean of 1. */
static void share_weighed_runs(const mh_ranking *ranking, double *shares) {
    double count = (double)ranking->count, total = 0, below = 0, through = 0;
    for (size_t run = 0; run < ranking->runs; run++)
        total += ranking->masses[run];
    for (size_t k = 0, first = 0; k < ranking->runs; k++) {
        through += ranking->masses[ranking->order[k].run];
        if (k + 1 < ranking->runs && ranking->values[k + 1] <= ranking->values[k])
            continue;
        double middle = fmin((below + through) / 2 / total, 1);
        for (; first <= k; first++)
            shares[first] = (middle * count + 0.125) / (count + 0.25);
        below = through;
    }
}

static void score_runs(mh_ranking *ranking, double *scores) {
    if (ranking->table && !ranking->masses) {
        if (ranking->tabled != ranking->ranked)
            fill_table(ranking);
        rank_runs(*ranking, ranking->table, scores);
        return;
    }
    if (ranking->masses)
        share_weighed_runs(ranking, ranking->scratch);
    else
        rank_runs(*ranking, NULL, ranking->scratch);
    MH_PICK(mh_loops)->normal_quantiles(ranking->scratch, ranking->runs);
    for (size_t k = 0; k < ranking->runs; k++)
        scores[ranking->order[k].run] = ranking->scratch[k];
}

/* A draw's run never comes after it, so the runs can spread in place from the end. */
void mh_ranking_normal_scores(mh_ranking *ranking, double *scores) {
    score_runs(ranking, scores);
    const uint32_t *run_of = ranking->run_of;
    for (size_t i = ranking->runs < ranking->count ? ranking->count : 0; i-- > 0;)
        scores[i] = scores[run_of[i]];
}
