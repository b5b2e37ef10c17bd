/* A move with lag-one autocorrelation rho, made k times an iteration, gives about
 * (1 - rho^k) / (1 + rho^k) effective draws for a cost of k moves and one stored row. The kind and
 * the k that give most for their cost are chosen. */
#include "adaptation/cycle.h"

#include <math.h>
#include <stddef.h>

static const double MOST_REPEATS = 2000;
static const double MOST_WORK = 2e6; /* operations an iteration, unless 4 moves cost more */
/* Between rows, so that a run of usual length converges. */
static const double MOST_CORRELATION = 0.5;
static const double TRIAL_SHARE = 0.1;   /* of the work, for each kind that is not chosen */
static const double FEWEST_TRIALS = 6;   /* a window */
static const double SAFETY_SHARE = 0.15; /* of the work, for walks among independent moves */
static const double GOOD_RATE = 0.5;

/* A walk's slow drift does not show at lag one, and a fitted proposal can miss a tail that the
 * other two would find. */
static const double TRUST[MH_MOVE_KINDS] = {0.9, 0.6, 1};

typedef struct {
    double repeats, yield;
} offer;

/* Trajectories that mix slowly at lag one are held back by a scale parameter, whose drift is slower
 * again: about half the rate is real. That matters only for the draws that are kept. */
static double trusted_rate(const mh_evidence *evidence, mh_move_kind kind) {
    double rate = TRUST[kind] * evidence->rates[kind];
    return kind == MH_HMC && evidence->next_window == 0 ? rate * fmin(0.45 + rate, 1) : rate;
}

/* Repeats are added while that pays, and in any case until the rows are far enough apart. */
static offer best_offer(const mh_evidence *evidence, mh_move_kind kind) {
    double cost = evidence->costs[kind], rho = 1 - trusted_rate(evidence, kind);
    double most = fmin(fmax(MOST_WORK / cost, 4), MOST_REPEATS);
    if (evidence->shares_iteration)
        most = fmin(most, 2 + evidence->row_cost / cost);
    if (evidence->is_futile)
        most = 1;
    offer best = {1, 0};
    for (size_t k = 1; (double)k <= most && rho < 1; k += 1 + k / 8) {
        double left = pow(rho, (double)k);
        double yield = (1 - left) / (1 + left) / ((double)k * cost + evidence->row_cost);
        bool must_repeat = pow(rho, best.repeats) > MOST_CORRELATION;
        if (yield <= best.yield && !must_repeat)
            break;
        best = (offer){(double)k, yield};
    }
    return best;
}

mh_cycle mh_cycle_first(const mh_evidence *evidence) {
    mh_cycle cycle = {.chosen = isfinite(evidence->costs[MH_HMC]) ? MH_HMC : MH_WALK};
    for (mh_move_kind kind = 0; kind < MH_MOVE_KINDS; kind++)
        cycle.amounts[kind] = isfinite(evidence->costs[kind]);
    return cycle;
}

/* A kind is left untried if it would lose even with no autocorrelation at all. */
static void add_trials(const mh_evidence *evidence, offer chosen, mh_cycle *cycle) {
    double work = cycle->amounts[cycle->chosen] * evidence->costs[cycle->chosen];
    for (mh_move_kind kind = 0; kind < MH_MOVE_KINDS; kind++) {
        double cost = evidence->costs[kind];
        if (1 / (cost + evidence->row_cost) > 1.3 * chosen.yield)
            cycle->amounts[kind] = fmax(
                cycle->amounts[kind],
                fmin(fmax(TRIAL_SHARE * work / cost, FEWEST_TRIALS / evidence->next_window), 1));
    }
}

/* Only independent moves weigh the modes, so if few succeed they get up to half of the work. */
static double count_crossings(const mh_evidence *evidence, const mh_cycle *cycle) {
    double repeats = cycle->amounts[cycle->chosen];
    double affordable = repeats * evidence->costs[cycle->chosen] / evidence->costs[MH_INDEPENDENT];
    return fmax(repeats, floor(fmin(affordable, 1 / evidence->rates[MH_INDEPENDENT])));
}

/* Only trajectories tell of a neck. But where a fitted proposal mixes well, even from the points
 * that they reached, their trouble was a steep wall with nothing behind it. */
static bool needs_trajectories(const mh_evidence *evidence) {
    return evidence->diverges && !evidence->has_modes &&
           evidence->rates[MH_INDEPENDENT] < GOOD_RATE;
}

mh_cycle mh_cycle_choose(const mh_evidence *evidence) {
    mh_cycle cycle = mh_cycle_first(evidence);
    offer chosen = best_offer(evidence, (mh_move_kind)cycle.chosen);
    for (mh_move_kind kind = 0; kind < MH_MOVE_KINDS; kind++) {
        cycle.amounts[kind] = 0;
        if (!isfinite(evidence->costs[kind]) || needs_trajectories(evidence))
            continue;
        offer other = best_offer(evidence, kind);
        if (other.yield > chosen.yield) {
            chosen = other;
            cycle.chosen = kind;
        }
    }
    /* Burn-in's draws are not summarised, so they need not be so far apart. */
    double repeats = evidence->next_window > 0 ? ceil(chosen.repeats / 3) : chosen.repeats;
    cycle.amounts[cycle.chosen] = repeats;
    if (cycle.chosen == MH_INDEPENDENT)
        cycle.amounts[MH_WALK] = SAFETY_SHARE * repeats;
    else if (evidence->has_modes)
        cycle.amounts[MH_INDEPENDENT] = count_crossings(evidence, &cycle);
    if (evidence->next_window > 0)
        add_trials(evidence, chosen, &cycle);
    return cycle;
}
