/* Each whole number moves in turn, and then some in pairs or all together. Then the jump that the
 * spec names moves the continuous coordinates given them, with the partners in their standard units
 * (adaptation/partners.h). */
#include "jumps/tuned/integers.h"

#include "adaptation/common_level.h"
#include "adaptation/integer_moves.h"
#include "adaptation/stragglers.h"
#include "adaptation/transfers.h"
#include "adaptation/windows.h"
#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/metropolis.h"
#include "model/model.h"
#include "modes/search.h"

enum { MOST_CELLS = 512, FEWEST_CELLS = 16, CELLS_IN_ALL = 1 << 16 };
enum { FEWEST_CLASSES = 16 }; /* enumerated numbers without partners, for chains to be restarted */
static const double WALK_ACCEPTANCE = 0.44;

/* Each partner takes about ten evaluations of the whole density to fit. None is fitted if one
 * evaluation for each would take more operations than this. */
static const double MOST_PROBING = 3e7;

typedef struct {
    size_t count, partner_count, wide_count, class_count;
    mh_integer_group *groups;
    size_t *places; /* of each coordinate in the continuous block; SIZE_MAX if it is not there */
} plan;

typedef struct {
    mh_conditional *conditional;
    mh_partners_probe *probe;
    mh_integer_moves *moves;
    mh_transfers *transfers;   /* may be NULL */
    mh_common_level *level;    /* may be NULL */
    mh_stragglers *stragglers; /* may be NULL */
    mh_row *origins, *units;   /* a row for each continuous coordinate, batch by batch */
} mover;

static bool is_wide(const mh_integer *integer) {
    return mh_integer_count_values(integer) > MH_MOST_ENUMERATED;
}

static const mh_integer *integer_at(const mh_jump *jump, size_t i) {
    return mh_integers_find(jump->density->target->integers, mh_jump_parameter(jump, i));
}

static mh_status open_block(mh_jump_context *context, mh_value *spec, mh_jump *jump, plan *p,
                            mh_error *error) {
    size_t *coordinates = MH_NEW(context->arena, size_t, jump->count), count = 0;
    for (size_t i = 0; i < jump->density->dimension[jump->scale]; i++)
        p->places[i] = SIZE_MAX;
    for (size_t i = 0; i < jump->count; i++)
        if (!integer_at(jump, i)) {
            p->places[jump->coordinates[i]] = count;
            coordinates[count++] = jump->coordinates[i];
        }
    if (count == 0)
        return MH_OK;
    mh_jump *block = mh_arena_copy(context->arena, jump, 1, sizeof *jump);
    block->number = ++context->jump_count;
    block->count = count;
    block->coordinates = coordinates;
    block->moves_all = false;
    jump->blocks = block;
    jump->block_count = 1;
    return block->entry->open ? block->entry->open(context, spec, block, error) : MH_OK;
}

static void find_groups(mh_arena *arena, const mh_jump *jump, plan *p) {
    const mh_density *density = jump->density;
    size_t *moved =
        MH_NEW(arena, size_t, density->dimension[MH_DECLARED]); /* coordinates, from 1 */
    for (size_t i = 0; i < jump->count; i++)
        moved[mh_jump_parameter(jump, i)] = 1 + jump->coordinates[i];
    for (size_t i = 0; i < jump->count; i++) {
        const mh_integer *integer = integer_at(jump, i);
        if (!integer || integer->lower == integer->upper)
            continue;
        size_t *coordinates = MH_NEW(arena, size_t, 1 + integer->partner_count), count = 0;
        coordinates[count++] = jump->coordinates[i];
        for (size_t k = 0; k < integer->partner_count; k++)
            if (moved[integer->partners[k]])
                coordinates[count++] = moved[integer->partners[k]] - 1;
        MH_APPEND(arena, p->groups, p->count, (mh_integer_group){integer, count, coordinates});
        p->partner_count += count - 1;
        p->wide_count += is_wide(integer);
        p->class_count += !is_wide(integer) && count == 1;
    }
    if (p->partner_count <= MH_MOST_PARTNERS ||
        (double)p->partner_count * mh_density_cost(density, false) <= MOST_PROBING)
        return;
    for (size_t k = 0; k < p->count; k++)
        p->groups[k].count = 1;
    p->partner_count = 0;
}

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    mh_arena *arena = context->arena;
    plan *p = MH_NEW(arena, plan, 1);
    p->places = MH_NEW(arena, size_t, jump->density->dimension[jump->scale]);
    MH_TRY(open_block(context, spec, jump, p, error));
    find_groups(arena, jump, p);
    mh_jump_entry entry = MH_ON_PATH(mh_jump_integers);
    entry.info = jump->entry->info;
    jump->entry = mh_arena_copy(arena, &entry, 1, sizeof entry);
    jump->self = p;
    return MH_OK;
}

static size_t count_cells(const plan *p, const mh_integer *integer) {
    if (!is_wide(integer) || integer->upper == INT_MAX)
        return 0;
    size_t values = (size_t)mh_integer_count_values(integer);
    size_t most =
        mh_size_most(mh_size_least(CELLS_IN_ALL / p->wide_count, MOST_CELLS), FEWEST_CELLS);
    return mh_size_pieces(values, mh_size_pieces(values, most));
}

/* The first walk is as wide as a count of that size would be. */
static void start_tuning(const mh_integer_moves *moves) {
    const mh_integer_group *group = moves->group;
    double count = moves->partners.usual->centre[*group->coordinates] - group->integer->lower;
    moves->tuning->walk = (mh_step_size){.size = 2 * sqrt(count + 1), .target = WALK_ACCEPTANCE};
    moves->tuning->log_walk = (mh_step_size){.size = 0.5, .target = WALK_ACCEPTANCE};
    mh_integer_moves_begin_window(moves);
}

static mh_integer_moves *start_moves(const mh_jump *jump, const mh_rung *rung) {
    const plan *p = jump->self;
    size_t cell_count = 0, partnered = 0;
    for (size_t k = 0; k < p->count; k++) {
        cell_count += count_cells(p, p->groups[k].integer);
        partnered += p->groups[k].count > 1;
    }
    mh_integer_moves *all = MH_NEW(rung->arena, mh_integer_moves, p->count);
    mh_integer_tuning *tunings = MH_KEEP(rung, "walks", mh_integer_tuning, p->wide_count);
    mh_integer_cell *cells = MH_KEEP(rung, "cells", mh_integer_cell, cell_count);
    mh_knots *knots = MH_KEEP(rung, "knots", mh_knots, partnered);
    mh_partner *partners = MH_KEEP(rung, "partners", mh_partner, p->partner_count);
    for (size_t k = 0; k < p->count; k++) {
        const mh_integer_group *group = &p->groups[k];
        all[k] = (mh_integer_moves){group,
                                    {group, &jump->search->basins->metric, knots, partners},
                                    is_wide(group->integer) ? tunings++ : NULL,
                                    count_cells(p, group->integer),
                                    cells};
        cells += all[k].cell_count;
        knots += group->count > 1;
        partners += group->count - 1;
        if (all[k].tuning)
            start_tuning(&all[k]);
    }
    return all;
}

static void start(mh_transition *transition, const mh_rung *rung) {
    const mh_jump *jump = transition->jump;
    const plan *p = jump->self;
    mover *self = transition->self = MH_NEW(rung->arena, mover, 1);
    self->conditional = mh_conditional_new(rung->arena, transition);
    self->moves = start_moves(jump, rung);
    if (p->count > 1)
        self->transfers = mh_transfers_new(rung, transition, self->moves, p->count);
    if (p->wide_count > 1)
        self->level = mh_common_level_new(rung, transition, self->moves, p->count);
    if (jump->block_count)
        transition->blocks->counts = transition->counts;
    if (p->class_count >= FEWEST_CLASSES && jump->block_count && jump->density->target->model)
        self->stragglers = mh_stragglers_new(rung, jump->blocks->count);
    if (p->partner_count == 0)
        return;
    size_t rows = mh_size_pieces(rung->chains, MH_BATCH) * jump->blocks->count;
    self->probe = mh_partners_probe_new(rung->arena, jump);
    self->origins = MH_NEW(rung->arena, mh_row, rows);
    self->units = MH_NEW(rung->arena, mh_row, rows);
    for (size_t i = 0; i < rows; i++)
        mh_row_fill(&self->units[i], 1);
}

/* Gives the batch its partners' units, in the rows of batch number `index`. */
static void standardise(mh_transition *transition, mh_batch *batch, size_t index) {
    const plan *p = transition->jump->self;
    const mover *self = transition->self;
    size_t first = index * transition->jump->blocks->count;
    for (const mh_integer_moves *moves = self->moves; moves < self->moves + p->count; moves++) {
        const mh_integer_group *group = moves->group;
        mh_row origins[MH_MOST_PARTNERS], units[MH_MOST_PARTNERS];
        if (mh_partners_count(&moves->partners) == 0)
            continue;
        mh_partners_locate(&moves->partners, &batch->point[*group->coordinates], batch->width,
                           origins, units);
        for (size_t i = 1; i < group->count; i++) {
            self->origins[first + p->places[group->coordinates[i]]] = origins[i - 1];
            self->units[first + p->places[group->coordinates[i]]] = units[i - 1];
        }
        batch->origins = self->origins + first;
        batch->units = self->units + first;
    }
}

/* At the start of a window, so that all its draws are in the same units. */
static void fit_partners(mh_transition *transition, const mh_batch *batch) {
    const plan *p = transition->jump->self;
    const mover *self = transition->self;
    for (const mh_integer_moves *moves = self->moves; moves < self->moves + p->count; moves++) {
        const mh_integer *integer = moves->group->integer;
        if (moves->group->count > 1)
            mh_partners_fit(&moves->partners, self->probe, batch,
                            moves->tuning ? moves->tuning->least : integer->lower,
                            moves->tuning ? moves->tuning->most : integer->upper);
    }
}

/* In the partners' own units, whose volume would else count against a chain. */
static void note_heights(mh_transition *transition, mh_batch *batch, mh_row *surprise) {
    const mover *self = transition->self;
    mh_transition_begin(transition, batch);
    MH_EACH_VEC (v, batch->width) {
        MH_VEC(*surprise, v) += MH_VEC(batch->state->log_density, v);
        for (size_t i = 0; batch->units && i < transition->jump->blocks->count; i++)
            MH_VEC(*surprise, v) += mh_vec_log(MH_VEC(batch->units[i], v));
    }
    mh_stragglers_note(self->stragglers, batch, surprise, transition->jump->burn_in);
}

/* `surprise` is NULL after burn-in. */
static void move_integers(mh_transition *transition, mh_batch *batch, mh_row *surprise) {
    const plan *p = transition->jump->self;
    const mover *self = transition->self;
    mh_conditional_enter(self->conditional, batch);
    for (size_t k = 0; k < p->count; k++) {
        mh_row before = batch->point[*p->groups[k].coordinates];
        mh_integer_moves_step(&self->moves[k], self->conditional, batch, surprise);
        if (surprise && self->transfers)
            mh_transfers_note(self->transfers, k, &before, batch);
    }
    /* That they are tried where they cannot be is not to be reported as the model's fault. */
    bool is_watched = batch->is_watched;
    batch->is_watched = is_watched && batch->density->target->model->unstopped.fatal;
    if (self->transfers)
        mh_transfers_step(self->transfers, batch, surprise != NULL);
    if (self->level)
        mh_common_level_step(self->level, batch);
    batch->is_watched = is_watched;
}

static void step(mh_transition *transition, mh_batch *batch) {
    const mover *self = transition->self;
    mh_transition *block = transition->blocks;
    bool is_tuning = mh_transition_is_tuning(transition, batch);
    mh_row surprise = {{0}};
    move_integers(transition, batch, is_tuning ? &surprise : NULL);
    if (!transition->jump->block_count)
        return;
    standardise(transition, batch, 0);
    if (is_tuning && self->stragglers)
        note_heights(transition, batch, &surprise);
    block->jump->entry->step(block, batch);
    batch->origins = batch->units = NULL;
    transition->failure = block->failure;
}

static void learn(mh_transition *transition, mh_batch *batches, size_t count, uint64_t iteration) {
    const mh_jump *jump = transition->jump;
    const plan *p = jump->self;
    const mover *self = transition->self;
    mh_window window = mh_window_at(iteration, jump->burn_in);
    for (size_t b = 0; b < count; b++)
        mh_transition_position(transition, &batches[b]);
    if (self->stragglers)
        mh_stragglers_restart(self->stragglers, batches, iteration, jump->burn_in);
    for (size_t k = 0; k < p->count; k++)
        if (self->moves[k].tuning)
            mh_integer_moves_learn(&self->moves[k], batches, count);
    if (self->transfers && iteration == window.first)
        mh_transfers_begin_window(self->transfers);
    if (self->level)
        mh_common_level_learn(self->level, self->conditional, batches, count, iteration);
    if (iteration == window.first && !window.settles) {
        fit_partners(transition, batches);
        for (size_t b = 0; b < count; b++)
            batches[b].state->cache_tag = 0;
    }
    for (size_t k = 0; k < p->count && iteration == window.first; k++)
        if (self->moves[k].tuning)
            mh_integer_moves_begin_window(&self->moves[k]);
    if (!jump->block_count)
        return;
    for (size_t b = 0; b < count; b++)
        standardise(transition, &batches[b], b);
    jump->blocks->entry->learn(transition->blocks, batches, count, iteration);
    for (size_t b = 0; b < count; b++)
        batches[b].origins = batches[b].units = NULL;
}

static mh_status verify(mh_transition *transition, mh_batch *batch, mh_error *error) {
    const mh_jump *jump = transition->jump;
    return jump->block_count && jump->blocks->entry->verify
               ? jump->blocks->entry->verify(transition->blocks, batch, error)
               : MH_OK;
}

static void report(const mh_transition *transition, cJSON *tuning) {
    const mh_jump *jump = transition->jump;
    const plan *p = jump->self;
    const mover *self = transition->self;
    if (jump->block_count && jump->blocks->entry->report)
        jump->blocks->entry->report(transition->blocks, tuning);
    size_t local = 0, carried = 0;
    for (size_t k = 0; k < p->count; k++) {
        local += p->groups[k].integer->update != NULL;
        carried += mh_partners_count(&self->moves[k].partners);
    }
    cJSON *integers = mh_json_add_object(tuning, "integers");
    mh_json_add_number(integers, "enumerated", (double)(p->count - p->wide_count));
    mh_json_add_number(integers, "walked", (double)p->wide_count);
    mh_json_add_number(integers, "local", (double)local);
    mh_json_add_number(integers, "carried", (double)carried);
    if (self->level)
        mh_json_add_number(integers, "together", (double)mh_common_level_count(self->level));
    if (self->stragglers)
        mh_json_add_number(integers, "restarts", mh_stragglers_count(self->stragglers));
}

const mh_jump_entry MH_ON_PATH(mh_jump_integers) = {
    .kind = MH_JUMP_TUNED,
    .open = open_jump,
    .step = step,
    .start = start,
    .verify = verify,
    .learn = learn,
    .report = report,
};
