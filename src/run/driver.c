/* A run goes in legs, sized by the clock, after each of which all teams are level. */
#include "run/driver.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/size.h"
#include "run/pipeline.h"

enum {
    MOST_SPEED_UP = 8, /* from one leg to the next */
    SHORTEST_TUNING_LEG = 128,
    TUNING_LEGS = 64
};

static const double LEG_SECONDS = 0.025, SHORTEST_LEG_SECONDS = 0.001;

/* How long sampling must have lasted to be worth a thread for each team, and one for writing. */
static const double TEAM_THREADS_AFTER = 0.0003, WRITER_THREAD_AFTER = 0.02;

struct mh_driver {
    const mh_plan *plan;
    mh_chain_range chains;
    size_t team_count;
    mh_team **teams;
    mh_team_state *states;
    size_t threads;
    mh_pipeline *pipeline;

    uint64_t iterations, leg_length; /* done, and to do in the next leg */
    double seconds, earlier_seconds;
};

static mh_status fail_to_restore(const char *what, mh_error *error) {
    return MH_FAIL(error,
                   "the checkpoint does not fit this version's sampler (%s); resume with the "
                   "version that wrote it, or start again with --force",
                   what);
}

static mh_status restore(const mh_team *team, const mh_team_state *saved, mh_error *error) {
    size_t count;
    const mh_region *regions = mh_team_regions(team, &count);
    if (saved->region_count == mh_team_most_regions(team))
        count = saved->region_count;
    if (count != saved->region_count)
        return fail_to_restore("the number of regions", error);
    for (const mh_region *region = regions; region < regions + count; region++) {
        size_t i = 0;
        while (i < count && strcmp(saved->regions[i].label, region->label) != 0)
            i++;
        if (i == count || saved->regions[i].size != region->size)
            return fail_to_restore(region->label, error);
        if (region->size)
            memcpy(region->memory, saved->regions[i].memory, region->size);
    }
    return MH_OK;
}

/* A resumed run keeps the teams that it began with. */
static mh_status open_teams(mh_arena *arena, mh_driver *driver, const mh_checkpoint *checkpoint,
                            mh_error *error) {
    const mh_sampler *sampler = driver->plan->sampler;
    size_t size = mh_sampler_team_size(sampler), saved = checkpoint->team_count;
    size_t next = driver->chains.first, end = next + driver->chains.count;
    driver->team_count = saved ? saved : mh_size_pieces(driver->chains.count, size);
    driver->teams = MH_NEW(arena, mh_team *, driver->team_count);
    driver->states = MH_NEW(arena, mh_team_state, driver->team_count);
    for (size_t i = 0; i < driver->team_count; i++) {
        size_t chains = saved ? checkpoint->teams[i].chains : mh_size_least(size, end - next);
        if (chains == 0 || chains > end - next ||
            (saved && checkpoint->teams[i].first_chain != next))
            return fail_to_restore("the teams", error);
        driver->teams[i] = mh_team_new(arena, sampler, next, chains);
        if (saved)
            MH_TRY(restore(driver->teams[i], &checkpoint->teams[i], error));
        driver->states[i] = (mh_team_state){.first_chain = next, .chains = chains};
        next += chains;
    }
    return next == end ? MH_OK : fail_to_restore("the teams", error);
}

mh_status mh_driver_open(mh_arena *arena, const mh_plan *plan, mh_chain_range chains,
                         const mh_checkpoint *checkpoint, size_t threads, mh_driver **driver,
                         mh_error *error) {
    mh_driver *made = *driver = MH_NEW(arena, mh_driver, 1);
    made->plan = plan;
    made->chains = chains;
    made->threads = threads;
    made->iterations = checkpoint->iterations;
    made->earlier_seconds = checkpoint->seconds;
    made->leg_length = 1;
    MH_TRY(open_teams(arena, made, checkpoint, error));
    made->pipeline = mh_pipeline_new(arena, plan, made->teams, made->states, made->team_count,
                                     made->iterations, threads);
    return MH_OK;
}

static size_t useful_threads(const mh_driver *driver) {
    if (mh_sampler_shares_work(driver->plan->sampler))
        return driver->threads;
    bool is_long = driver->plan->target.by_lane || driver->seconds > TEAM_THREADS_AFTER;
    size_t wanted = (is_long ? driver->team_count : 1) + (driver->seconds > WRITER_THREAD_AFTER);
    return mh_size_least(wanted, driver->threads);
}

/* Iteration 1 is only the start point, so it says nothing of the cost. Tuning can make an iteration
 * a thousand times dearer at a stroke, so legs are short while it lasts. */
static uint64_t next_leg_length(const mh_driver *driver, uint64_t done, double took,
                                double wanted) {
    if (driver->iterations == 1)
        return 1;
    double fitting = fmin((double)done * wanted / took, (double)driver->leg_length * MOST_SPEED_UP);
    uint64_t leg_length = (uint64_t)fmax(fitting, 1), burn_in = driver->plan->spec.burn_in;
    if (driver->iterations > burn_in)
        return leg_length;
    return mh_size_least(leg_length, mh_size_most(SHORTEST_TUNING_LEG, burn_in / TUNING_LEGS));
}

mh_status mh_driver_advance(mh_driver *driver, mh_ledger *ledger, uint64_t goal, double deadline,
                            const mh_interrupt *interrupt, mh_error *error) {
    double now = mh_clock_now();
    double leg_seconds = fmin(fmax(deadline - now, SHORTEST_LEG_SECONDS), LEG_SECONDS);
    do {
        uint64_t from = driver->iterations, to = mh_size_least(from + driver->leg_length, goal);
        MH_TRY(mh_pipeline_advance(driver->pipeline, ledger, to, useful_threads(driver), error));
        driver->iterations = to;
        double took = mh_clock_now() - now;
        now += took;
        driver->seconds += took;
        driver->leg_length = next_leg_length(driver, driver->iterations - from, took, leg_seconds);
    } while (driver->iterations < goal && now < deadline && !interrupt->asked);
    return mh_pipeline_flush(driver->pipeline, ledger, error);
}

bool mh_driver_has_settled(const mh_driver *driver, double *tau) {
    bool all_have = true;
    *tau = 0;
    for (size_t i = 0; i < driver->team_count; i++) {
        all_have &= mh_team_has_settled(driver->teams[i]);
        *tau += mh_team_autocorrelation_time(driver->teams[i]) / (double)driver->team_count;
    }
    return all_have;
}

void mh_driver_describe(mh_driver *driver, mh_checkpoint *checkpoint) {
    for (size_t i = 0; i < driver->team_count; i++)
        driver->states[i].regions =
            mh_team_regions(driver->teams[i], &driver->states[i].region_count);
    checkpoint->iterations = driver->iterations;
    checkpoint->seconds = driver->earlier_seconds + driver->seconds;
    checkpoint->team_count = driver->team_count;
    checkpoint->teams = driver->states;
}

const cJSON *mh_driver_reports(mh_arena *arena, const mh_driver *driver) {
    cJSON *reports = mh_json_add_array(mh_json_new(arena), "reports");
    for (size_t i = 0; i < driver->team_count; i++)
        mh_team_report(driver->teams[i], reports);
    return reports;
}
