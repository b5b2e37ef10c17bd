/* The last window of burn-in is cut in two, which makes two short chains of each. For every
 * coordinate and the log density,
 *
 *     ratio = variance of the short chains' means / mean of their variances
 *
 * is about tau / n for n iterations of stationary chains with autocorrelation time tau, and more
 * while they remember their starts: it is R-hat^2 - 1 in the form of Margossian and others (2024),
 * "Nested R-hat". Chains that all drift alike can hide in it, so the log density must also be level
 * from one half to the next. */
#include "sampler/settling.h"

#include <math.h>
#include <string.h>

#include "adaptation/windows.h"
#include "sampler/team.h"
#include "stats/worst.h"

enum { FIRST_BURN_IN = 100, LONGEST_BURN_IN = 256 * FIRST_BURN_IN };

static const double MOST_RATIO = 0.25;
static const double MOST_DRIFT = 2; /* standard errors, beyond the worst that the teams expect */

/* Of each chain in the half that is under way, by Welford's update. */
typedef struct {
    mh_row mean, squares;
} running;

/* Of the chains in a half that has ended. */
typedef struct {
    double mean;
    double between; /* the sum of squares of their means about that */
    double within;  /* the mean of their variances */
} half;

struct mh_settling {
    size_t count;      /* the coordinates, and last the log density */
    running *running;  /* [batch * count + i] */
    half (*halves)[2]; /* [i] */
};

uint64_t mh_burn_in_first(void) {
    return FIRST_BURN_IN;
}

/* A surrogate was learned before the chains began, so they have only their starts to forget. */
static bool has_learned(const mh_sampler *sampler) {
    return sampler->jump.surrogate && sampler->ladder.rungs == 1;
}

uint64_t mh_sampler_first_burn_in(const mh_sampler *sampler) {
    return has_learned(sampler) ? FIRST_BURN_IN / 4 : FIRST_BURN_IN;
}

uint64_t mh_burn_in_review(uint64_t burn_in) {
    return mh_window_at(burn_in, burn_in).first - 1;
}

bool mh_sampler_may_lengthen_burn_in(const mh_sampler *sampler) {
    uint64_t longest = has_learned(sampler) ? MH_LONG_COSTLY_BURN_IN : LONGEST_BURN_IN;
    return sampler->burn_in < longest && !sampler->search.improper;
}

const char *mh_sampler_improper(const mh_sampler *sampler) {
    return sampler->search.improper;
}

static uint64_t half_length(uint64_t burn_in) {
    mh_window window = mh_window_at(mh_burn_in_review(burn_in), burn_in);
    return (window.last - window.first + 1) / 2;
}

mh_settling *mh_settling_start(const mh_team *team, const mh_rung *rung) {
    size_t count = team->sampler->density.dimension[team->sampler->scale] + 1;
    mh_settling settling = {count,
                            MH_KEEP(rung, "settling/running", running, team->batch_count * count),
                            mh_rung_keep(rung, "settling/halves", count, sizeof(half[2]))};
    return mh_arena_copy(rung->arena, &settling, 1, sizeof settling);
}

static inline void add(running *restrict to, const mh_row *restrict row, double weight) {
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double step = row->lane[lane] - to->mean.lane[lane];
        to->mean.lane[lane] += weight * step;
        to->squares.lane[lane] += (1 - weight) * step * step;
    }
}

static half end_half(const mh_team *team, size_t i, uint64_t length) {
    const mh_settling *settling = team->settling;
    half all = {0};
    for (size_t chain = 0; chain < team->chains; chain++) {
        const running *own = &settling->running[chain / MH_BATCH * settling->count + i];
        double mean = own->mean.lane[chain % MH_BATCH], step = mean - all.mean;
        all.mean += step / (double)(chain + 1);
        all.between += step * (mean - all.mean);
        all.within += own->squares.lane[chain % MH_BATCH];
    }
    all.within /= (double)team->chains * (double)(length - 1);
    return all;
}

void mh_settling_note(mh_team *team, uint64_t iteration) {
    const mh_settling *settling = team->settling;
    uint64_t last = mh_burn_in_review(team->sampler->burn_in);
    uint64_t length = half_length(team->sampler->burn_in), before = last - 2 * length;
    if (iteration <= before || iteration > last)
        return;
    uint64_t taken = (iteration - before - 1) % length + 1;
    double weight = 1 / (double)taken;
    for (size_t b = 0; b < team->batch_count; b++) {
        mh_batch *batch = &team->batches[b];
        running *own = settling->running + b * settling->count;
        team->settle(batch, team->sampler->scale);
        for (size_t i = 0; i + 1 < settling->count; i++)
            add(&own[i], &batch->point[i], weight);
        add(&own[settling->count - 1], &batch->state->log_density, weight);
    }
    if (taken < length)
        return;
    for (size_t i = 0; i < settling->count; i++)
        settling->halves[i][iteration == last] = end_half(team, i, length);
    memset(settling->running, 0, team->batch_count * settling->count * sizeof(running));
}

static double ratio_of(const half halves[2], double chains) {
    double drift = halves[1].mean - halves[0].mean;
    double between = halves[0].between + halves[1].between + chains * drift * drift / 2;
    double ratio = between / (2 * chains - 1) / ((halves[0].within + halves[1].within) / 2);
    return between == 0 ? 0 : isnan(ratio) ? INFINITY : ratio;
}

static double worst_ratio(const mh_team *team) {
    double worst = 0;
    for (size_t i = 0; i < team->settling->count; i++)
        worst = fmax(worst, ratio_of(team->settling->halves[i], (double)team->chains));
    return worst;
}

/* Of a lone chain the ratio says all that can be said. */
static bool is_level(const mh_team *team, double teams) {
    if (team->chains == 1)
        return true;
    const half *halves = team->settling->halves[team->settling->count - 1];
    double chains = (double)team->chains, drift = halves[1].mean - halves[0].mean;
    double if_independent =
        (halves[0].within + halves[1].within) / (double)half_length(team->sampler->burn_in);
    double observed = (halves[0].between + halves[1].between) / (chains - 1);
    double standard_error = sqrt(fmax(if_independent, observed) / chains);
    return fabs(drift) <= (MOST_DRIFT + mh_worst_normal(2 * teams)) * standard_error;
}

bool mh_team_has_settled(const mh_team *team) {
    const mh_sampler *sampler = team->sampler;
    double teams = (double)mh_size_pieces(sampler->starts.chains, mh_sampler_team_size(sampler));
    double noise =
        mh_worst_variance(teams * (double)team->settling->count, 2 * (double)team->chains - 1);
    return worst_ratio(team) <= MOST_RATIO * noise && is_level(team, teams);
}

double mh_team_autocorrelation_time(const mh_team *team) {
    double ratio = worst_ratio(team);
    return (double)half_length(team->sampler->burn_in) / (1 + 1 / ratio);
}
