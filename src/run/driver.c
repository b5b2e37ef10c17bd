/* A run goes in legs, sized by the clock, after each of which all teams are level. */
#include "run/driver.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/size.h"
#include "base/threads.h"
#include "run/migration.h"
#include "run/pipeline.h"

enum {
    MOST_SPEED_UP = 8, /* from one leg to the next */
    SHORTEST_TUNING_LEG = 128,
    TUNING_LEGS = 64,
    SHARED_LEG = 32 /* of teams that share workers */
};

static const double LEG_SECONDS = 0.025, SHORTEST_LEG_SECONDS = 0.001;

/* The seconds of sampling that are worth a thread for each team, and the bytes of rows that are
 * worth one for writing. */
static const double TEAM_THREADS_AFTER = 0.0003, WRITER_THREAD_AFTER = 2e6;

struct mh_driver {
    const mh_plan *plan;
    mh_chain_range chains;
    size_t team_count;
    mh_team **teams;
    mh_team_state *states;
    const mh_team_state *saved; /* what they went on from, or NULL */
    bool *needs_tuning;         /* by team */
    size_t threads;
    mh_pipeline *pipeline;

    uint64_t iterations, leg_length; /* done, and to do in the next leg */
    double seconds, earlier_seconds;
};

/* A resumed run keeps the teams that it began with, and their number of rungs. */
static mh_status open_teams(mh_arena *arena, mh_driver *driver, const mh_checkpoint *checkpoint,
                            mh_error *error) {
    const mh_sampler *sampler = driver->plan->sampler;
    size_t size = mh_sampler_team_size(sampler), saved = checkpoint->team_count;
    size_t next = driver->chains.first, end = next + driver->chains.count;
    driver->team_count = saved ? saved : mh_size_pieces(driver->chains.count, size);
    driver->teams = MH_NEW(arena, mh_team *, driver->team_count);
    driver->states = MH_NEW(arena, mh_team_state, driver->team_count);
    driver->saved = checkpoint->teams;
    driver->needs_tuning = MH_NEW(arena, bool, driver->team_count);
    if (saved)
        mh_sampler_set_rungs(driver->plan->sampler, mh_migration_count_rungs(checkpoint->teams));
    for (size_t i = 0; i < driver->team_count; i++) {
        size_t chains = saved ? checkpoint->teams[i].chains : mh_size_least(size, end - next);
        if (chains == 0 || chains > end - next ||
            (saved && checkpoint->teams[i].first_chain != next))
            return mh_migration_fail("the teams", error);
        driver->teams[i] = mh_team_new(arena, sampler, next, chains);
        if (saved)
            MH_TRY(mh_migration_restore(driver->teams[i], &checkpoint->teams[i],
                                        &driver->needs_tuning[i], error));
        driver->states[i] = (mh_team_state){.first_chain = next, .chains = chains};
        next += chains;
    }
    return next == end ? MH_OK : mh_migration_fail("the teams", error);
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

typedef struct {
    const mh_driver *driver;
    atomic_bool failed;
    mh_error *error;
} migrating;

static void migrate_team(void *self, size_t i) {
    migrating *m = self;
    mh_error error;
    if (m->driver->needs_tuning[i] && !m->failed &&
        mh_migration_tune(m->driver->teams[i], &m->driver->saved[i], &error) != MH_OK &&
        !atomic_exchange(&m->failed, true))
        *m->error = error;
}

bool mh_driver_needs_migrating(const mh_driver *driver) {
    return memchr(driver->needs_tuning, true, driver->team_count) != NULL;
}

mh_status mh_driver_migrate(const mh_driver *driver, mh_error *error) {
    mh_arena *scratch = mh_arena_new(NULL);
    migrating m = {.driver = driver, .error = error};
    mh_threads_run(mh_threads_new(scratch, driver->threads), driver->threads, driver->team_count,
                   migrate_team, &m);
    mh_arena_free(scratch);
    return m.failed ? error->status : MH_OK;
}

static bool writes_much(const mh_driver *driver, uint64_t iterations) {
    const mh_spec *spec = &driver->plan->spec;
    double bytes = (double)mh_spec_rows(spec, iterations) * mh_plan_row_bytes(driver->plan);
    return bytes * (double)driver->chains.count / (double)spec->chains > WRITER_THREAD_AFTER;
}

static size_t useful_threads(const mh_driver *driver, uint64_t end_of_leg) {
    size_t sharers = mh_sampler_sharers(driver->plan->sampler);
    if (sharers > 1)
        return mh_size_least(driver->team_count * sharers + 1, driver->threads);
    bool is_long = driver->plan->target.by_lane || driver->seconds > TEAM_THREADS_AFTER;
    size_t wanted = (is_long ? driver->team_count : 1) + writes_much(driver, end_of_leg);
    return mh_size_least(wanted, driver->threads);
}

/* Within a leg, one team's points keep busy the workers that another's slow call would leave idle.
 * A stop in the middle of it loses no call. */
static double shortest_leg(const mh_driver *driver) {
    bool shares = driver->plan->target.is_costly && driver->team_count > 1;
    return shares ? fmax(fmin((double)driver->iterations / 2, SHARED_LEG), 1) : 1;
}

/* Iteration 1 is only the start point, so it says nothing of the cost. Tuning can make an iteration
 * a thousand times dearer at a stroke, so legs are short while it lasts. */
static uint64_t next_leg_length(const mh_driver *driver, uint64_t done, double took,
                                double wanted) {
    if (driver->iterations == 1)
        return 1;
    double fitting = fmin((double)done * wanted / took, (double)driver->leg_length * MOST_SPEED_UP);
    uint64_t leg_length = (uint64_t)fmax(fitting, shortest_leg(driver)),
             burn_in = driver->plan->spec.burn_in;
    if (driver->iterations > burn_in || !mh_sampler_tunes(driver->plan->sampler))
        return leg_length;
    return mh_size_least(leg_length, mh_size_most(SHORTEST_TUNING_LEG, burn_in / TUNING_LEGS));
}

void mh_driver_foresee(mh_driver *driver, uint64_t goal) {
    if (driver->team_count == 1)
        mh_team_foresee(driver->teams[0], goal);
}

mh_status mh_driver_advance(mh_driver *driver, mh_ledger *ledger, uint64_t goal, double deadline,
                            const mh_interrupt *interrupt, mh_error *error) {
    double now = mh_clock_now();
    double leg_seconds = fmin(fmax(deadline - now, SHORTEST_LEG_SECONDS), LEG_SECONDS);
    do {
        uint64_t from = driver->iterations, to = mh_size_least(from + driver->leg_length, goal);
        MH_TRY(
            mh_pipeline_advance(driver->pipeline, ledger, to, useful_threads(driver, to), error));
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
