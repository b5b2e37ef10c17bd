/* A run goes in legs, sized by the clock, after each of which all teams are level. Within a leg,
 * rows go into a ring of blocks that fit the cache. Filling a block with a group of teams is one
 * task and storing it is another, and they wait only for what they need, so that writing overlaps
 * sampling and no thread idles at the end of a block. */
#include "run/driver.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/size.h"

enum {
    RING = 4,
    BLOCK_BYTES = 256 << 10, /* for each thread that fills it */
    LARGEST_BLOCK = 8 << 20,
    GROUPS_A_THREAD = 4,
    TASKS_A_THREAD = 60, /* libgomp stops deferring tasks at 64 */
    MOST_SPEED_UP = 8,   /* from one leg to the next */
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

    mh_team_output ring[RING];
    size_t block_rows;
    size_t block, filled; /* the block in hand, and its rows so far */

    uint64_t iterations, pace; /* done, and to do in the next leg */
    double seconds, earlier_seconds;
    atomic_bool failed;
    mh_status status;
    mh_error error;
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
    made->pace = 1;
    MH_TRY(open_teams(arena, made, checkpoint, error));
    size_t bytes =
        mh_size_least(BLOCK_BYTES * mh_size_least(threads, made->team_count), LARGEST_BLOCK);
    for (size_t i = 0; i < (threads > 1 ? RING : 1); i++)
        made->ring[i] =
            mh_buffer_new(arena, chains.count, plan->target.columns, bytes, &made->block_rows);
    return MH_OK;
}

static void note_failure(mh_driver *driver, mh_status status, const mh_error *error) {
    if (status != MH_OK && !atomic_exchange(&driver->failed, true)) {
        driver->status = status;
        driver->error = *error;
    }
}

static void fill(mh_driver *driver, size_t first_team, size_t end_team, uint64_t iterations,
                 mh_team_output block, size_t row) {
    const mh_plan *plan = driver->plan;
    mh_error error;
    for (size_t i = first_team; i < end_team && !driver->failed; i++) {
        size_t chain = driver->states[i].first_chain - driver->chains.first;
        mh_team_output output = mh_buffer_at(block, plan->target.columns, row, chain);
        note_failure(driver,
                     mh_team_advance(driver->teams[i], iterations, plan->spec.thin, output, &error),
                     &error);
    }
}

static void store(mh_driver *driver, mh_ledger *ledger, size_t rows, mh_team_output block) {
    mh_error error;
    if (rows > 0 && !driver->failed)
        note_failure(driver, mh_ledger_append(ledger, rows, block, &error), &error);
}

/* Any number of groups may be filling a block, which is what `in` allows; storing it waits for
 * them, and holds up those that come round to it next. */
static void issue_tasks(mh_driver *driver, mh_ledger *ledger, uint64_t goal, size_t threads) {
    uint64_t thin = driver->plan->spec.thin;
    size_t groups = mh_size_least(driver->team_count, GROUPS_A_THREAD * threads);
    size_t blocks = TASKS_A_THREAD * threads / (groups + 1);
    for (size_t issued = 0; issued < blocks && driver->iterations < goal; issued++) {
        mh_team_output *block = &driver->ring[driver->block];
        size_t row = driver->filled, before = mh_rows_stored(driver->iterations, thin);
        size_t rows = mh_size_least(mh_rows_stored(goal, thin) - before, driver->block_rows - row);
        uint64_t iterations = mh_size_least((before + rows) * thin, goal) - driver->iterations;
        for (size_t group = 0; group < groups; group++) {
            size_t first = group * driver->team_count / groups;
            size_t end = (group + 1) * driver->team_count / groups;
#pragma omp task if (threads > 1) depend(in : block[0]) depend(inout : driver->teams[first])
            fill(driver, first, end, iterations, *block, row);
        }
        driver->iterations += iterations;
        driver->filled += rows;
        if (driver->filled == driver->block_rows) {
#pragma omp task if (threads > 1) depend(inout : block[0], driver->block_rows)
            store(driver, ledger, driver->block_rows, *block);
            driver->block = threads > 1 ? (driver->block + 1) % RING : 0;
            driver->filled = 0;
        }
    }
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
static uint64_t next_pace(const mh_driver *driver, uint64_t done, double took, double wanted) {
    if (driver->iterations == 1)
        return 1;
    double fitting = fmin((double)done * wanted / took, (double)driver->pace * MOST_SPEED_UP);
    uint64_t pace = (uint64_t)fmax(fitting, 1), burn_in = driver->plan->spec.burn_in;
    if (driver->iterations > burn_in)
        return pace;
    return mh_size_least(pace, mh_size_most(SHORTEST_TUNING_LEG, burn_in / TUNING_LEGS));
}

mh_status mh_driver_advance(mh_driver *driver, mh_ledger *ledger, uint64_t goal, double deadline,
                            const mh_interrupt *interrupt, mh_error *error) {
    double now = mh_clock_now();
    double leg_seconds = fmin(fmax(deadline - now, SHORTEST_LEG_SECONDS), LEG_SECONDS);
    do {
        uint64_t from = driver->iterations, to = mh_size_least(from + driver->pace, goal);
        size_t threads = useful_threads(driver);
        if (threads == 1) {
            issue_tasks(driver, ledger, to, 1);
        } else {
            /* Not `single`: libgomp can leak the dependences that any other thread issues. */
#pragma omp parallel num_threads((int)threads)
#pragma omp master
            issue_tasks(driver, ledger, to, threads);
        }
        double took = mh_clock_now() - now;
        now += took;
        driver->seconds += took;
        driver->pace = next_pace(driver, driver->iterations - from, took, leg_seconds);
    } while (driver->iterations < goal && now < deadline && !interrupt->asked && !driver->failed);
    store(driver, ledger, driver->filled, driver->ring[driver->block]);
    driver->filled = 0;
    if (driver->failed)
        *error = driver->error;
    return driver->status;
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
