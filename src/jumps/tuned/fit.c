#include "jumps/tuned/fit.h"

#include "base/lanes.h"
#include "jumps/move.h"
#include "targets/mode/spread.h"

static const double LEAST_WEIGHT = 0.03; /* a mode that is never proposed is never left either */

static void start_shapes(mh_fit *fit, const mh_jump *jump, const mh_crew *crew) {
    const mh_survey *survey = jump->survey;
    bool dense = fit->n <= MH_DENSE_LIMIT;
    size_t size = mh_shape_size(fit->n, dense);
    double *memory = MH_KEEP(crew, "shapes", double, size * fit->components);
    for (size_t k = 0; k < fit->components; k++) {
        fit->shapes[k] = mh_shape_lay(memory + k * size, fit->n, dense);
        mh_shape_condition(&survey->basins[k].shape, jump->moves_all ? NULL : jump->coordinates,
                           &fit->shapes[k]);
        mh_shape_scale(&fit->shapes[k], 1 / sqrt(crew->beta));
        fit->state->weights[k] =
            fmax(exp(survey->basins[k].log_mass - survey->basins[0].log_mass), LEAST_WEIGHT);
    }
}

void mh_fit_start(mh_fit *fit, const mh_jump *jump, const mh_crew *crew, size_t most_components) {
    size_t n = jump->count, basins = jump->moves_all ? jump->survey->basin_count : 1;
    size_t components = basins < most_components ? basins : most_components;
    size_t slots = n > MH_DENSE_LIMIT ? 32 : (size_t)fmin(64 + 6 * (double)(n * components), 256);
    size_t entries = n > MH_DENSE_LIMIT ? n : n * n;
    mh_arena *arena = crew->arena;
    *fit = (mh_fit){.n = n,
                    .components = components,
                    .slots = slots,
                    .chains = crew->chains,
                    .state = MH_KEEP(crew, "fit", mh_fit_state, 1),
                    .sample = MH_KEEP(crew, "sample", mh_row, slots * n),
                    .half = MH_KEEP(crew, "halves", mh_row, slots),
                    .heights = MH_KEEP(crew, "heights", mh_row, slots),
                    .component = MH_NEW(arena, mh_row, slots),
                    .length = MH_NEW(arena, mh_row, slots),
                    .z = MH_NEW(arena, mh_row, n),
                    .columns = MH_NEW(arena, mh_row, slots * n),
                    .weight = {MH_NEW(arena, mh_row, slots), MH_NEW(arena, mh_row, slots)},
                    .values = MH_NEW(arena, double, entries),
                    .differences = MH_NEW(arena, double, entries),
                    .matrix = MH_NEW(arena, double, entries),
                    .sds = MH_NEW(arena, double, n),
                    .shrunk_sds = MH_NEW(arena, double, n)};
    start_shapes(fit, jump, crew);
}

/* The halves are the odd and the even chains, or for a lone chain the two halves of the window. */
static void keep_draws(mh_fit *fit, mh_mover *mover, mh_batch *batch, bool is_late) {
    const mh_row *position = mh_move_begin(mover, batch);
    for (size_t lane = 0; lane < batch->width && fit->state->stored < fit->slots * MH_BATCH;
         lane++) {
        size_t slot = fit->state->stored / MH_BATCH, place = fit->state->stored++ % MH_BATCH;
        for (size_t i = 0; i < fit->n; i++)
            fit->sample[slot * fit->n + i].lane[place] = position[i].lane[lane];
        fit->heights[slot].lane[place] = batch->state->log_density.lane[lane];
        fit->half[slot].lane[place] = fit->chains > 1 ? (double)(lane % 2) : is_late;
    }
}

/* A draw goes to the component whose weighted normal is highest there. */
static void assign_slot(mh_fit *fit, size_t slot, const double *log_heights) {
    mh_row best, length;
    mh_row_fill(&best, -INFINITY);
    mh_row_fill(&fit->component[slot], -1);
    mh_row_fill(&fit->length[slot], 0);
    size_t left = fit->state->stored - slot * MH_BATCH, width = left < MH_BATCH ? left : MH_BATCH;
    for (size_t k = 0; k < fit->components; k++) {
        mh_spread_whiten(&fit->shapes[k], fit->sample + slot * fit->n, width, fit->z);
        mh_spread_length(fit->z, fit->n, width, &length);
        MH_EACH_VEC (v, width) {
            mh_vec score = log_heights[k] - 0.5 * MH_VEC(length, v);
            mh_mask better = (score > MH_VEC(best, v)) & mh_mask_live(v, width);
            MH_VEC(best, v) = mh_vec_select(better, score, MH_VEC(best, v));
            MH_VEC(fit->component[slot], v) =
                mh_vec_select(better, mh_vec_of((double)k), MH_VEC(fit->component[slot], v));
            MH_VEC(fit->length[slot], v) =
                mh_vec_select(better, MH_VEC(length, v), MH_VEC(fit->length[slot], v));
        }
    }
}

size_t mh_fit_assign(mh_fit *fit) {
    size_t slots = (fit->state->stored + MH_BATCH - 1) / MH_BATCH;
    double log_heights[MH_MOST_COMPONENTS];
    for (size_t k = 0; k < fit->components; k++)
        log_heights[k] = log(fit->state->weights[k]) - mh_shape_log_volume(&fit->shapes[k]);
    for (size_t slot = 0; slot < slots; slot++)
        assign_slot(fit, slot, log_heights);
    return slots;
}

/* Each weight moves halfway to its component's share of the draws. */
static void reweigh(mh_fit *fit, size_t slots) {
    double counts[MH_MOST_COMPONENTS] = {0}, total = 0;
    for (size_t slot = 0; slot < slots; slot++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            if (fit->component[slot].lane[lane] >= 0)
                counts[(size_t)fit->component[slot].lane[lane]]++;
    for (size_t k = 0; k < fit->components; k++)
        total += fit->state->weights[k];
    for (size_t k = 0; k < fit->components; k++)
        fit->state->weights[k] =
            fmax((fit->state->weights[k] / total + counts[k] / (double)fit->state->stored) / 2,
                 LEAST_WEIGHT);
}

bool mh_fit_learn(mh_fit *fit, mh_mover *mover, mh_batch *batches, size_t count,
                  uint64_t iteration) {
    mh_window window = mh_window_at(iteration, mover->jump->burn_in);
    if (window.settles)
        return false;
    /* Iterations are kept at even spaces that end with the window, as many as there is room for. */
    uint64_t length = window.last - window.first + 1, left = window.last - iteration;
    uint64_t room = fit->slots * MH_BATCH, spacing = (length * fit->chains + room - 1) / room;
    if (iteration == window.first)
        fit->state->stored = 0;
    for (size_t b = 0; b < count && left % spacing == 0; b++)
        keep_draws(fit, mover, &batches[b], 2 * left < length);
    if (left > 0)
        return false;
    size_t slots = mh_fit_assign(fit);
    for (size_t k = 0; k < fit->components; k++)
        mh_fit_estimate(fit, k, slots);
    if (fit->components > 1)
        reweigh(fit, slots);
    fit->state->version++;
    return true;
}
