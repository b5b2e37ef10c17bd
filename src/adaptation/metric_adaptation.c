#include "adaptation/metric_adaptation.h"

#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"

static const double LEAST_WEIGHT = 0.03; /* a mode that is never proposed is never left either */

static void start_metrics(mh_metric_adaptation *adaptation, const mh_jump *jump,
                          const mh_rung *rung) {
    const mh_search *search = jump->search;
    bool dense = adaptation->n <= MH_DENSE_LIMIT;
    size_t size = mh_metric_size(adaptation->n, dense);
    double *memory = MH_KEEP(rung, "shapes", double, size * adaptation->components);
    for (size_t k = 0; k < adaptation->components; k++) {
        adaptation->metrics[k] = mh_metric_lay(memory + k * size, adaptation->n, dense);
        mh_metric_condition(&search->basins[k].metric, jump->moves_all ? NULL : jump->coordinates,
                            &adaptation->metrics[k]);
        mh_metric_scale(&adaptation->metrics[k], 1 / sqrt(rung->beta));
        adaptation->state->weights[k] =
            fmax(exp(search->basins[k].log_mass - search->basins[0].log_mass), LEAST_WEIGHT);
    }
}

void mh_metric_adaptation_start(mh_metric_adaptation *adaptation, const mh_jump *jump,
                                const mh_rung *rung, size_t most_components) {
    size_t n = jump->count, basins = jump->moves_all ? jump->search->basin_count : 1;
    size_t components = basins < most_components ? basins : most_components;
    size_t slots = n > MH_DENSE_LIMIT ? 32 : (size_t)fmin(64 + 6 * (double)(n * components), 256);
    size_t entries = n > MH_DENSE_LIMIT ? n : n * n;
    mh_arena *arena = rung->arena;
    *adaptation = (mh_metric_adaptation){
        .n = n,
        .components = components,
        .slots = slots,
        .chains = rung->chains,
        .state = MH_KEEP(rung, "fit", mh_metric_adaptation_state, 1),
        .sample = MH_KEEP(rung, "sample", mh_row, slots * n),
        .half = MH_KEEP(rung, "halves", mh_row, slots),
        .log_densities = MH_KEEP(rung, "heights", mh_row, slots),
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
    start_metrics(adaptation, jump, rung);
}

/* The halves are the odd and the even chains, or for a lone chain the two halves of the window. */
static void keep_draws(mh_metric_adaptation *adaptation, mh_transition *transition, mh_batch *batch,
                       bool is_late) {
    const mh_row *position = mh_transition_begin(transition, batch);
    for (size_t lane = 0;
         lane < batch->width && adaptation->state->stored < adaptation->slots * MH_BATCH; lane++) {
        size_t slot = adaptation->state->stored / MH_BATCH,
               place = adaptation->state->stored++ % MH_BATCH;
        for (size_t i = 0; i < adaptation->n; i++)
            adaptation->sample[slot * adaptation->n + i].lane[place] = position[i].lane[lane];
        adaptation->log_densities[slot].lane[place] = batch->state->log_density.lane[lane];
        adaptation->half[slot].lane[place] = adaptation->chains > 1 ? (double)(lane % 2) : is_late;
    }
}

/* A draw goes to the component whose weighted normal is highest there. */
static void assign_slot(mh_metric_adaptation *adaptation, size_t slot, const double *log_peaks) {
    mh_row best, length;
    mh_row_fill(&best, -INFINITY);
    mh_row_fill(&adaptation->component[slot], -1);
    mh_row_fill(&adaptation->length[slot], 0);
    size_t left = adaptation->state->stored - slot * MH_BATCH,
           width = left < MH_BATCH ? left : MH_BATCH;
    for (size_t k = 0; k < adaptation->components; k++) {
        mh_metric_whiten(&adaptation->metrics[k], adaptation->sample + slot * adaptation->n, width,
                         adaptation->z);
        mh_rows_squared_norm(adaptation->z, adaptation->n, width, &length);
        MH_EACH_VEC (v, width) {
            mh_vec score = log_peaks[k] - 0.5 * MH_VEC(length, v);
            mh_mask better = (score > MH_VEC(best, v)) & mh_mask_live(v, width);
            MH_VEC(best, v) = mh_vec_select(better, score, MH_VEC(best, v));
            MH_VEC(adaptation->component[slot], v) =
                mh_vec_select(better, mh_vec_of((double)k), MH_VEC(adaptation->component[slot], v));
            MH_VEC(adaptation->length[slot], v) =
                mh_vec_select(better, MH_VEC(length, v), MH_VEC(adaptation->length[slot], v));
        }
    }
}

size_t mh_metric_adaptation_assign(mh_metric_adaptation *adaptation) {
    size_t slots = (adaptation->state->stored + MH_BATCH - 1) / MH_BATCH;
    double log_peaks[MH_MOST_COMPONENTS];
    for (size_t k = 0; k < adaptation->components; k++)
        log_peaks[k] =
            log(adaptation->state->weights[k]) - mh_metric_log_volume(&adaptation->metrics[k]);
    for (size_t slot = 0; slot < slots; slot++)
        assign_slot(adaptation, slot, log_peaks);
    return slots;
}

/* Each weight moves halfway to its component's share of the draws. */
static void reweigh(mh_metric_adaptation *adaptation, size_t slots) {
    double counts[MH_MOST_COMPONENTS] = {0}, total = 0;
    for (size_t slot = 0; slot < slots; slot++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            if (adaptation->component[slot].lane[lane] >= 0)
                counts[(size_t)adaptation->component[slot].lane[lane]]++;
    for (size_t k = 0; k < adaptation->components; k++)
        total += adaptation->state->weights[k];
    for (size_t k = 0; k < adaptation->components; k++)
        adaptation->state->weights[k] = fmax((adaptation->state->weights[k] / total +
                                              counts[k] / (double)adaptation->state->stored) /
                                                 2,
                                             LEAST_WEIGHT);
}

bool mh_metric_adaptation_learn(mh_metric_adaptation *adaptation, mh_transition *transition,
                                mh_batch *batches, size_t count, uint64_t iteration) {
    mh_window window = mh_window_at(iteration, transition->jump->burn_in);
    if (window.settles)
        return false;
    /* Iterations are kept at even spaces that end with the window, as many as there is room for. */
    uint64_t length = window.last - window.first + 1, left = window.last - iteration;
    uint64_t room = adaptation->slots * MH_BATCH,
             spacing = (length * adaptation->chains + room - 1) / room;
    if (iteration == window.first)
        adaptation->state->stored = 0;
    for (size_t b = 0; b < count && left % spacing == 0; b++)
        keep_draws(adaptation, transition, &batches[b], 2 * left < length);
    if (left > 0)
        return false;
    size_t slots = mh_metric_adaptation_assign(adaptation);
    for (size_t k = 0; k < adaptation->components; k++)
        mh_metric_adaptation_estimate(adaptation, k, slots);
    if (adaptation->components > 1)
        reweigh(adaptation, slots);
    adaptation->state->version++;
    return true;
}
