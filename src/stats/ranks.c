#include "stats/ranks.h"

#include <math.h>
#include <string.h>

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
static void repeat_runs(const mh_ranking *ranking, double *sorted) {
    enum { AHEAD = 8 };
    size_t at = 0;
    for (size_t k = 0; k < ranking->runs; k++) {
        double value = ranking->values[k];
        size_t weight = (size_t)ranking->order[k].weight;
        if (weight <= AHEAD && at + AHEAD <= ranking->count)
            for (size_t i = 0; i < AHEAD; i++)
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
    repeat_runs(ranking, sorted);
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

/* The distances fall and then rise, so the greatest that is left is always at one end. They are
 * not negative, so their bits compare as they do, and sooner. */
void mh_ranking_fold(mh_ranking *ranking, double centre) {
    uint64_t *distances = (uint64_t *)ranking->scratch;
    double *values = ranking->values;
    mh_ranked_run *order = ranking->order, *folded = ranking->spare;
    size_t runs = ranking->runs;
    for (size_t k = 0; k < runs; k++) {
        double distance = fabs(values[k] - centre);
        memcpy(distances + k, &distance, sizeof distance);
    }
    for (size_t left = 0, right = runs - 1, k = runs; k-- > 0;) {
        size_t from_left = distances[left] > distances[right];
        size_t taken = right ^ ((left ^ right) & -from_left);
        memcpy(values + k, distances + taken, sizeof *values);
        folded[k] = order[taken];
        left += from_left;
        right += from_left - 1;
    }
    ranking->order = folded;
    ranking->spare = order;
}

static void share_sorted_runs(const mh_ranking *ranking, double *shares) {
    const double *values = ranking->values;
    const mh_ranked_run *order = ranking->order;
    double unit = 0.5 / ((double)ranking->ranked + 0.25);
    int64_t below = 0, through = 0;
    for (size_t k = 0, first = 0, runs = ranking->runs; k < runs; k++) {
        through += order[k].weight;
        if (__builtin_expect(k + 1 < runs && values[k + 1] <= values[k], false))
            continue;
        shares[k] = ((double)(below + through) + 0.25) * unit;
        for (; __builtin_expect(first < k, false); first++)
            shares[first] = shares[k];
        first++;
        below = through;
    }
}

/* The same, with the weights scaled to a mean of 1. */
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

/* A draw's run never comes after it, so the runs can spread in place from the end. */
static void spread(const mh_ranking *ranking, const double *by_rank, double *by_draw) {
    for (size_t k = 0; k < ranking->runs; k++)
        by_draw[ranking->order[k].run] = by_rank[k];
    for (size_t i = ranking->count; i-- > 0 && ranking->run_of[i] != i;)
        by_draw[i] = by_draw[ranking->run_of[i]];
}

void mh_ranking_normal_scores(const mh_ranking *ranking, double *scores) {
    (ranking->masses ? share_weighed_runs : share_sorted_runs)(ranking, ranking->scratch);
    MH_PICK(mh_loops)->normal_quantiles(ranking->scratch, ranking->runs);
    spread(ranking, ranking->scratch, scores);
}
