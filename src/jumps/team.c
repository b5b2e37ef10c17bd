/* The step loop of a team, and the rows that it stores. */
#include "jumps/plan.h"

static mh_crew crew_of(mh_arena *arena, mh_team *team, double beta, const char *prefix) {
    return (mh_crew){arena, team->chains, beta, prefix, &team->regions, &team->region_count};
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

static void open_rung(mh_arena *arena, mh_team *team, size_t rung) {
    const mh_sampler *sampler = team->sampler;
    const char *prefix = mh_arena_format(arena, "rung %zu/", rung + 1);
    mh_crew crew = crew_of(arena, team, sampler->ladder.betas[rung], prefix);
    mh_mover_start(&team->movers[rung], &sampler->jump, &crew);
    for (size_t b = 0; b < team->batch_count; b++) {
        size_t left = team->chains - b * MH_BATCH;
        mh_batch *batch = &team->batches[rung * team->batch_count + b];
        crew.prefix = mh_arena_format(arena, "%sbatch %zu/", prefix, b + 1);
        *batch = mh_batch_new(&crew, &sampler->density, left < MH_BATCH ? left : MH_BATCH,
                              sampler->scale);
        mh_streams_seed(&batch->state->streams, sampler->seed, team->first_chain + b * MH_BATCH,
                        MH_STREAM_JUMP + rung);
        load_starts(team, b, batch->point, &batch->state->log_density);
        mh_row_fill(&batch->state->last_move, 1);
    }
}

static void open_shelf(mh_arena *arena, mh_team *team, size_t b) {
    const mh_sampler *sampler = team->sampler;
    size_t columns = sampler->density.target->columns;
    mh_crew crew = crew_of(arena, team, 1, mh_arena_format(arena, "shelf %zu/", b + 1));
    mh_shelf *shelf = &team->shelves[b];
    shelf->streams = MH_KEEP(&crew, "streams", mh_streams, 1);
    shelf->columns = MH_KEEP(&crew, "columns", mh_row, columns + 1);
    mh_streams_seed(shelf->streams, sampler->seed, team->first_chain + b * MH_BATCH,
                    MH_STREAM_GENERATED);
    load_starts(team, b, shelf->columns, &shelf->columns[columns]);
}

mh_team *mh_team_new(mh_arena *arena, const mh_sampler *sampler, size_t first_chain,
                     size_t chains) {
    size_t rungs = sampler->ladder.rungs, batch_count = (chains + MH_BATCH - 1) / MH_BATCH;
    mh_team *team = MH_NEW(arena, mh_team, 1);
    *team = (mh_team){.sampler = sampler,
                      .first_chain = first_chain,
                      .chains = chains,
                      .batch_count = batch_count,
                      .batches = MH_NEW(arena, mh_batch, rungs * batch_count),
                      .movers = MH_NEW(arena, mh_mover, rungs),
                      .shelves = MH_NEW(arena, mh_shelf, batch_count),
                      .settle = MH_PICK(mh_batch_settle)};
    mh_crew crew = crew_of(arena, team, 1, "");
    team->iterations = MH_KEEP(&crew, "iterations", uint64_t, 1);
    for (size_t rung = 0; rung < rungs; rung++)
        open_rung(arena, team, rung);
    for (size_t b = 0; b < batch_count; b++)
        open_shelf(arena, team, b);
    if (rungs > 1)
        team->ladder =
            mh_ladder_start(&sampler->ladder, &crew, team->batches, batch_count, sampler->burn_in);
    return team;
}

const mh_region *mh_team_regions(const mh_team *team, size_t *count) {
    *count = team->region_count;
    return team->regions;
}

static inline void iterate(mh_team *team, uint64_t iteration) {
    const mh_sampler *sampler = team->sampler;
    const mh_jump_entry *entry = sampler->jump.entry;
    for (size_t rung = 0; rung < sampler->ladder.rungs; rung++) {
        mh_batch *batches = team->batches + rung * team->batch_count;
        for (size_t b = 0; b < team->batch_count; b++) {
            batches[b].iteration = iteration;
            entry->step(&team->movers[rung], &batches[b]);
        }
        if (iteration <= sampler->burn_in && sampler->jump.tunes)
            entry->learn(&team->movers[rung], batches, team->batch_count, iteration);
    }
    if (team->ladder)
        mh_ladder_swap(team->ladder, iteration);
}

/* Only chains that moved are brought up to date. A change of scale can alter a last bit, and a row
 * without a move must repeat the one before. */
static void shelve(const mh_team *team, mh_batch *batch, const uint8_t *moved, mh_row *columns) {
    const mh_density *density = batch->density;
    const mh_row *declared = batch->point;
    mh_row log_jacobian = {{0}};
    team->settle(batch, (mh_scale)batch->state->scale);
    if (batch->state->scale == MH_FREE) {
        mh_density_constrain(density, batch->point, batch->width, batch->spare, &log_jacobian);
        declared = batch->spare;
    }
    size_t lanes[MH_BATCH], count = 0;
    for (size_t lane = 0; lane < batch->width; lane++) {
        lanes[count] = lane;
        count += moved[lane];
    }
    for (size_t k = 0; k < count; k++) {
        size_t lane = lanes[k];
        for (size_t i = 0; i < density->dimension[MH_DECLARED]; i++)
            columns[i].lane[lane] = declared[i].lane[lane];
        columns[density->target->columns].lane[lane] =
            batch->state->log_density.lane[lane] - log_jacobian.lane[lane];
    }
}

/* `since` is the iteration of the row before. */
static void store_row(mh_team *team, uint64_t since, mh_team_output output) {
    const mh_density *density = &team->sampler->density;
    size_t columns = density->target->columns;
    for (size_t b = 0; b < team->batch_count; b++) {
        mh_batch *batch = &team->batches[b];
        mh_shelf *shelf = &team->shelves[b];
        size_t first = b * MH_BATCH, width = batch->width;
        for (size_t lane = 0; lane < width; lane++)
            output.accepted[first + lane] =
                batch->state->last_move.lane[lane] > (double)(int64_t)since;
        if (since > 0)
            shelve(team, batch, output.accepted + first, shelf->columns);
        mh_density_generate(density, shelf->columns, width, shelf->streams);
        for (size_t lane = 0; lane < width; lane++) {
            mh_rows_get(shelf->columns, columns, lane, output.draws + (first + lane) * columns);
            output.log_density[first + lane] = shelf->columns[columns].lane[lane];
        }
    }
}

static mh_status check(const mh_team *team, mh_error *error) {
    for (size_t rung = 0; rung < team->sampler->ladder.rungs; rung++)
        if (team->movers[rung].failure) {
            *error = *team->movers[rung].failure;
            return error->status;
        }
    return mh_density_check(&team->sampler->density, error);
}

mh_status mh_team_advance(mh_team *team, uint64_t iterations, uint64_t thin, mh_team_output output,
                          mh_error *error) {
    uint64_t done = *team->iterations, next_stored = (done + thin - 1) / thin * thin + 1;
    for (uint64_t iteration = done + 1; iteration <= done + iterations; iteration++) {
        if (iteration > 1)
            iterate(team, iteration);
        if (iteration != next_stored)
            continue;
        store_row(team, iteration > 1 ? iteration - thin : 0, output);
        output.draws += output.chains * team->sampler->density.target->columns;
        output.log_density += output.chains;
        output.accepted += output.chains;
        next_stored += thin;
    }
    *team->iterations = done + iterations;
    return check(team, error);
}
