/* Rows go into a ring of blocks that fit the cache. Filling a block with a group of teams is one
 * step and storing a full block is another. Each thread takes whichever step is ready, so writing
 * overlaps sampling and no thread idles at the end of a block. */
#include "run/pipeline.h"

#include <stdatomic.h>

#include "base/size.h"
#include "base/threads.h"

enum {
    RING = 4,
    BLOCK_BYTES = 256 << 10, /* for each thread that fills it */
    LARGEST_BLOCK = 8 << 20,
    GROUPS_A_THREAD = 4
};

typedef struct {
    _Alignas(64) atomic_bool is_taken;
    _Atomic uint64_t iterations;
} group;

struct mh_pipeline {
    const mh_plan *plan;
    mh_team *const *teams;
    const mh_team_state *states;
    size_t team_count;
    mh_threads *pool;

    mh_team_output ring[RING];
    size_t ring_size, block_rows;
    size_t first_row;           /* of block 0; blocks are counted from the last flush */
    atomic_size_t filled[RING]; /* rows, summed over the teams */
    atomic_size_t stored;       /* blocks */
    atomic_bool is_storing;

    /* Of the advance in hand. */
    mh_ledger *ledger;
    uint64_t goal;
    size_t threads, group_count;
    group *groups;
    atomic_size_t groups_left;

    atomic_bool failed;
    mh_error error;
};

mh_pipeline *mh_pipeline_new(mh_arena *arena, const mh_plan *plan, mh_team *const *teams,
                             const mh_team_state *states, size_t team_count, uint64_t iterations,
                             size_t most_threads) {
    mh_pipeline *p = MH_NEW(arena, mh_pipeline, 1);
    *p = (mh_pipeline){.plan = plan,
                       .teams = teams,
                       .states = states,
                       .team_count = team_count,
                       .pool = mh_threads_new(arena, most_threads),
                       .ring_size = most_threads > 1 ? RING : 1,
                       .first_row = mh_spec_rows(&plan->spec, iterations),
                       .goal = iterations,
                       .groups = MH_NEW(arena, group, GROUPS_A_THREAD * most_threads)};
    const mh_team_state *last = &states[team_count - 1];
    size_t chains = last->first_chain + last->chains - states->first_chain;
    size_t bytes =
        mh_size_least(BLOCK_BYTES * mh_size_least(most_threads, team_count), LARGEST_BLOCK);
    for (size_t i = 0; i < p->ring_size; i++)
        p->ring[i] = mh_buffer_new(arena, chains, plan->target.columns, bytes, &p->block_rows);
    return p;
}

static void note_failure(mh_pipeline *p, mh_status status, const mh_error *error) {
    if (status != MH_OK && !atomic_exchange(&p->failed, true))
        p->error = *error;
}

static size_t rows_after(const mh_pipeline *p, uint64_t iterations) {
    return mh_spec_rows(&p->plan->spec, iterations) - p->first_row;
}

static bool can_fill(mh_pipeline *p, group *g) {
    uint64_t done = g->iterations;
    return done < p->goal && rows_after(p, done) / p->block_rows < p->stored + p->ring_size;
}

/* To the end of the block that the group is in, or to the goal. */
static void fill(mh_pipeline *p, size_t index) {
    group *g = &p->groups[index];
    uint64_t thin = p->plan->spec.thin, from = g->iterations;
    size_t before = rows_after(p, from), block = before / p->block_rows;
    size_t end_row = mh_size_least((block + 1) * p->block_rows, rows_after(p, p->goal));
    size_t skipped = mh_rows_stored(mh_spec_unstored(&p->plan->spec), thin);
    uint64_t to = mh_size_least((skipped + p->first_row + end_row) * thin, p->goal);
    size_t first = index * p->team_count / p->group_count;
    size_t end = (index + 1) * p->team_count / p->group_count;
    mh_error error;
    for (size_t i = first; i < end && !p->failed; i++) {
        mh_team_output output =
            mh_buffer_at(p->ring[block % p->ring_size], p->plan->target.columns,
                         before % p->block_rows, p->states[i].first_chain - p->states->first_chain);
        note_failure(p, mh_team_advance(p->teams[i], to - from, thin, output, &error), &error);
    }
    g->iterations = to;
    p->filled[block % p->ring_size] += (end_row - before) * (end - first);
    p->groups_left -= to == p->goal;
}

/* The search begins at *next, which stays on the group that was filled: its teams are in this
 * thread's cache. */
static bool try_fill(mh_pipeline *p, size_t *next) {
    for (size_t k = 0; k < p->group_count; k++) {
        size_t index = (*next + k) % p->group_count;
        group *g = &p->groups[index];
        if (g->is_taken || !can_fill(p, g) || atomic_exchange(&g->is_taken, true))
            continue;
        if (can_fill(p, g))
            fill(p, index);
        g->is_taken = false;
        *next = index + (p->group_count > p->threads); /* spare groups must keep up */
        return true;
    }
    return false;
}

static bool can_store(mh_pipeline *p) {
    return p->filled[p->stored % p->ring_size] == p->block_rows * p->team_count;
}

static void store(mh_pipeline *p) {
    size_t place = p->stored % p->ring_size;
    mh_error error;
    if (!p->failed)
        note_failure(p, mh_ledger_queue(p->ledger, p->block_rows, p->ring[place], &error), &error);
    p->filled[place] = 0;
    p->stored++;
}

static bool try_store(mh_pipeline *p) {
    if (p->is_storing || !can_store(p) || atomic_exchange(&p->is_storing, true))
        return false;
    if (can_store(p))
        store(p);
    p->is_storing = false;
    return true;
}

/* Where there is a thread to spare, those that have a group leave the storing to it. */
static void work(void *self, size_t index) {
    mh_pipeline *p = self;
    size_t next = index * p->group_count / p->threads;
    bool fills_first = p->threads > p->group_count;
    while (!p->failed) {
        unsigned mark = mh_threads_mark();
        bool is_last_look = p->groups_left == 0;
        if (fills_first ? try_fill(p, &next) || try_store(p) : try_store(p) || try_fill(p, &next))
            mh_threads_notify();
        else if (is_last_look)
            return;
        else if (!p->failed)
            mh_threads_wait(mark);
    }
}

static mh_status outcome(const mh_pipeline *p, mh_error *error) {
    if (!p->failed)
        return MH_OK;
    *error = p->error;
    return error->status;
}

mh_status mh_pipeline_advance(mh_pipeline *p, mh_ledger *ledger, uint64_t goal, size_t threads,
                              mh_error *error) {
    p->ledger = ledger;
    p->threads = threads;
    p->groups_left = p->group_count = mh_size_least(p->team_count, GROUPS_A_THREAD * threads);
    for (size_t i = 0; i < p->group_count; i++)
        p->groups[i].iterations = p->goal;
    p->goal = goal;
    mh_ledger_reserve(ledger, mh_spec_rows(&p->plan->spec, goal));
    mh_threads_run(p->pool, threads, threads, work, p);
    return outcome(p, error);
}

mh_status mh_pipeline_flush(mh_pipeline *p, mh_ledger *ledger, mh_error *error) {
    size_t rows = rows_after(p, p->goal), place = p->stored % p->ring_size;
    p->filled[place] = 0;
    p->first_row += rows;
    p->stored = 0;
    return mh_ledger_append(ledger, rows % p->block_rows, p->ring[place], error);
}
