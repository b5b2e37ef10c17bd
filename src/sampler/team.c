/* The step loop of a team. */
#include "sampler/team.h"

#include <string.h>

#include "base/lanes_cache.h"
#include "targets/black_box.h"

enum { ROWS_AHEAD = 8 };

static mh_rung rung_of(mh_arena *arena, mh_team *team, double beta, const char *prefix) {
    return (mh_rung){arena, team->chains, beta, prefix, &team->regions, &team->region_count};
}

/* Lanes beyond the team's chains repeat its last, so that they hold ordinary numbers. */
static void load_starts(const mh_team *team, size_t batch, mh_row *point, mh_row *log_density) {
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        size_t chain = batch * MH_BATCH + lane;
        chain = team->first_chain + (chain < team->chains ? chain : team->chains - 1);
        mh_rows_set(point, team->sampler->density.dimension[MH_DECLARED], lane,
                    mh_sampler_start(team->sampler, chain, &log_density->lane[lane]));
    }
}

/* A costly target is not asked about the start points again. */
static void keep_start_densities(const mh_team *team, mh_batch *batch) {
    batch->state->is_stale = false;
    team->settle(batch, batch->tempered_scale);
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        batch->state->log_density.lane[lane] *= batch->state->beta;
}

static void open_rung(mh_arena *arena, mh_team *team, size_t k) {
    const mh_sampler *sampler = team->sampler;
    const char *prefix = mh_arena_format(arena, "rung %zu/", k + 1);
    mh_rung rung = rung_of(arena, team, sampler->ladder.betas[k], prefix);
    mh_transition_start(&team->transitions[k], &sampler->jump, &rung);
    for (size_t b = 0; b < team->batch_count; b++) {
        size_t left = team->chains - b * MH_BATCH;
        mh_batch *batch = &team->batches[k * team->batch_count + b];
        rung.prefix = mh_arena_format(arena, "%sbatch %zu/", prefix, b + 1);
        *batch = mh_batch_new(&rung, &sampler->density, left < MH_BATCH ? left : MH_BATCH,
                              sampler->scale);
        mh_streams_seed(&batch->state->streams, sampler->seed, team->first_chain + b * MH_BATCH,
                        MH_STREAM_JUMP + k);
        load_starts(team, b, batch->point, &batch->state->log_density);
        mh_row_fill(&batch->state->last_move, 1);
        if (sampler->density.black_box)
            keep_start_densities(team, batch);
    }
}

static void open_stored_row(mh_arena *arena, mh_team *team, size_t b) {
    const mh_sampler *sampler = team->sampler;
    size_t columns = mh_computed_columns(sampler->density.target);
    mh_rung rung = rung_of(arena, team, 1, mh_arena_format(arena, "shelf %zu/", b + 1));
    mh_stored_row *stored = &team->stored_rows[b];
    stored->streams = MH_KEEP(&rung, "streams", mh_streams, 1);
    stored->columns = MH_KEEP(&rung, "columns", mh_row, columns + 1);
    mh_streams_seed(stored->streams, sampler->seed, team->first_chain + b * MH_BATCH,
                    MH_STREAM_GENERATED);
    load_starts(team, b, stored->columns, &stored->columns[columns]);
}

static mh_team *open_team(mh_arena *arena, const mh_sampler *sampler, size_t first_chain,
                          size_t chains) {
    size_t rungs = sampler->ladder.rungs, batch_count = (chains + MH_BATCH - 1) / MH_BATCH;
    mh_team *team = MH_NEW(arena, mh_team, 1);
    *team = (mh_team){.sampler = sampler,
                      .first_chain = first_chain,
                      .chains = chains,
                      .batch_count = batch_count,
                      .batches = MH_NEW(arena, mh_batch, rungs * batch_count),
                      .transitions = MH_NEW(arena, mh_transition, rungs),
                      .stored_rows = MH_NEW(arena, mh_stored_row, batch_count),
                      .settle = MH_PICK(mh_batch_settle),
                      .write_row = MH_PICK(mh_stored_row_write)};
    mh_rung rung = rung_of(arena, team, 1, "");
    team->iterations = MH_KEEP(&rung, "iterations", uint64_t, 1);
    for (size_t k = 0; k < rungs; k++)
        open_rung(arena, team, k);
    for (size_t b = 0; b < batch_count; b++)
        open_stored_row(arena, team, b);
    team->visits = mh_visits_start(&sampler->jump, &rung);
    team->relabeller = mh_relabeller_start(&sampler->jump, &rung);
    if (sampler->burn_in_is_auto)
        team->settling = mh_settling_start(team, &rung);
    if (rungs > 1)
        team->ladder =
            mh_ladder_start(&sampler->ladder, &rung, team->batches, batch_count, &sampler->burn_in);
    team->outputs = mh_outputs_start(team, &rung);
    team->tallies = MH_KEEP(&rung, "evaluations", mh_tally, MH_TEAM_PHASES);
    team->rejections =
        mh_rejections_start(&rung, team->batches, sampler->starts.chains, &sampler->burn_in);
    return team;
}

mh_team *mh_team_new(mh_arena *arena, const mh_sampler *sampler, size_t first_chain,
                     size_t chains) {
    mh_team *team = open_team(arena, sampler, first_chain, chains);
    if (mh_scouts_are_of_use(team))
        team->scouts = mh_scouts_new(arena, team, open_team(arena, sampler, first_chain, chains));
    return team;
}

void mh_team_foresee(mh_team *team, uint64_t goal) {
    team->goal = goal;
}

const mh_region *mh_team_regions(const mh_team *team, size_t *count) {
    *count = team->region_count - (team->rejections && mh_rejections_are_none(team->rejections));
    return team->regions;
}

size_t mh_team_most_regions(const mh_team *team) {
    return team->region_count;
}

static inline void step_rungs(mh_team *team, uint64_t iteration, bool is_watched) {
    const mh_sampler *sampler = team->sampler;
    const mh_jump_entry *entry = sampler->jump.entry;
    for (size_t k = 0; k < sampler->ladder.rungs; k++) {
        mh_batch *batches = team->batches + k * team->batch_count;
        for (size_t b = 0; b < team->batch_count; b++) {
            batches[b].iteration = iteration;
            batches[b].is_watched = is_watched;
            entry->step(&team->transitions[k], &batches[b]);
        }
        if (iteration <= sampler->burn_in && sampler->jump.tunes)
            entry->learn(&team->transitions[k], batches, team->batch_count, iteration);
    }
}

static inline void iterate(mh_team *team, uint64_t iteration) {
    const mh_sampler *sampler = team->sampler;
    bool is_watched = team->rejections && (sampler->density.target->model->unstopped.fatal ||
                                           mh_rejections_is_look(iteration, sampler->burn_in));
    step_rungs(team, iteration, is_watched);
    if (team->ladder)
        mh_ladder_swap(team->ladder, iteration);
}

/* Another core may have been the last to read the block, and a cheap step would wait on it. */
static inline void claim_row_ahead(const mh_team *team, const mh_team_output *output) {
    size_t columns = team->sampler->density.target->columns, cell = ROWS_AHEAD * output->chains;
    mh_cache_claim(output->draws + cell * columns, team->chains * columns * sizeof(double));
    mh_cache_claim(output->log_density + cell, team->chains * sizeof(double));
    mh_cache_claim(output->accepted + cell, team->chains);
}

static mh_status check(const mh_team *team, mh_error *error) {
    for (size_t k = 0; k < team->sampler->ladder.rungs; k++)
        if (team->transitions[k].failure) {
            *error = *team->transitions[k].failure;
            return error->status;
        }
    return mh_density_check(&team->sampler->density, error);
}

/* Books what this thread has evaluated since `mark`, which moves on. */
static void book(mh_team *team, mh_team_phase phase, mh_tally *mark) {
    mh_tally now = mh_density_tally(&team->sampler->density);
    team->tallies[phase].evaluations += now.evaluations - mark->evaluations;
    team->tallies[phase].failures += now.failures - mark->failures;
    *mark = now;
}

static void begin_costly_iteration(const mh_team *team, uint64_t iteration, uint64_t last) {
    mh_black_box_begin_iteration(team->sampler->density.black_box, team->first_chain, iteration);
    if (team->scouts)
        mh_scouts_begin_iteration(team->scouts, iteration, last);
}

mh_status mh_team_advance(mh_team *team, uint64_t iterations, uint64_t thin, mh_team_output output,
                          mh_error *error) {
    uint64_t done = *team->iterations, burn_in = team->sampler->burn_in;
    uint64_t first_stored =
        mh_rows_stored(team->sampler->skips_burn_in ? burn_in : 0, thin) * thin + 1;
    uint64_t next_stored = mh_size_most(mh_rows_stored(done, thin) * thin + 1, first_stored);
    mh_black_box *black_box = team->sampler->density.black_box;
    bool has_threads = team->sampler->density.threads > 1;
    mh_tally mark = mh_density_tally(&team->sampler->density);
    for (uint64_t iteration = done + 1; iteration <= done + iterations; iteration++) {
        if (iteration == burn_in + 1)
            book(team, MH_PHASE_BURN_IN, &mark);
        if (black_box)
            begin_costly_iteration(team, iteration, done + iterations);
        if (iteration > 1)
            iterate(team, iteration);
        if (team->outputs)
            mh_outputs_follow(team);
        if (team->visits)
            mh_visits_note(team->visits, team->batches, team->batch_count, iteration);
        if (team->settling && iteration <= burn_in)
            mh_settling_note(team, iteration);
        if (iteration != next_stored)
            continue;
        if (has_threads && iteration + ROWS_AHEAD * thin <= done + iterations)
            claim_row_ahead(team, &output);
        double since = iteration > 1 ? (double)(int64_t)(iteration - thin) : 0;
        team->write_row(team, since, iteration == first_stored ? 1 : since, &output);
        output.draws += output.chains * team->sampler->density.target->columns;
        output.log_density += output.chains;
        output.accepted += output.chains;
        next_stored += thin;
    }
    *team->iterations = done + iterations;
    if (team->scouts && team->goal == 0)
        MH_TRY(mh_black_box_await_guesses(black_box, error));
    book(team, *team->iterations > burn_in ? MH_PHASE_SAMPLING : MH_PHASE_BURN_IN, &mark);
    return check(team, error);
}

static bool tunes_jump(const mh_jump *jump, const char *name) {
    for (size_t k = 0; k < jump->block_count; k++)
        if (tunes_jump(&jump->blocks[k], name))
            return true;
    return jump->tunes && strcmp(jump->entry->info.name, name) == 0;
}

bool mh_team_tunes_jump(const mh_team *team, const char *name) {
    return tunes_jump(&team->sampler->jump, name);
}

void mh_team_drop_caches(mh_team *team) {
    for (size_t i = 0; i < team->sampler->ladder.rungs * team->batch_count; i++)
        team->batches[i].state->cache_tag = 0;
}

/* The rungs keep their temperatures and swap nothing, and no rejection is noted. */
mh_status mh_team_rehearse(mh_team *team, mh_error *error) {
    const mh_sampler *sampler = team->sampler;
    for (size_t i = 0; i < sampler->ladder.rungs * team->batch_count; i++) {
        mh_batch_state *state = team->batches[i].state;
        mh_streams_seed(&state->streams, sampler->seed,
                        team->first_chain + i % team->batch_count * MH_BATCH,
                        MH_STREAM_JUMP + MH_MOST_RUNGS + i / team->batch_count);
        state->normals_left = state->exponentials_left = 0;
        mh_row_fill(&state->last_move, 1);
        team->batches[i].rejections = NULL;
    }
    mh_team_drop_caches(team);
    uint64_t last = mh_size_least(*team->iterations, sampler->burn_in);
    for (uint64_t iteration = 2; iteration <= last; iteration++)
        step_rungs(team, iteration, false);
    for (size_t b = 0; b < team->batch_count; b++)
        team->batches[b].rejections = team->rejections;
    return check(team, error);
}
