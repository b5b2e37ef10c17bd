#include "adaptation/metric_adaptation.h"

#include "adaptation/cost.h"
#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/metropolis.h"
#include "mcmc/reparameterisation.h"

static const double LEAST_WEIGHT = 0.03; /* a mode that is never proposed is never left either */

/* Up to this many coordinates, a dense metric costs no more than one of low rank. */
enum { FEW_COORDINATES = 32 };
enum { SLOTS = 48, FEWEST_SLOTS = 8, MOST_SAMPLE_ROWS = 1 << 19 };

static void start_metric(mh_metric_adaptation *adaptation, size_t k, const mh_jump *jump,
                         const mh_rung *rung) {
    size_t n = adaptation->n;
    const mh_metric *found =
        jump->first_metric ? jump->first_metric : &jump->search->basins[k].metric;
    bool dense = n <= (adaptation->fisher ? FEW_COORDINATES : MH_DENSE_LIMIT);
    const char *label = mh_arena_format(rung->arena, "metric %zu", k + 1);
    mh_metric *metric = &adaptation->metrics[k];
    *metric = mh_metric_lay(MH_KEEP(rung, label, double, mh_metric_size(n, dense)), n, dense);
    if (adaptation->fisher && !dense)
        metric->low_rank = mh_rung_keep(rung, mh_arena_format(rung->arena, "%s/low rank", label), 1,
                                        mh_low_rank_bytes(n, mh_fisher_most_rank(n)));
    if (metric->low_rank && found->dense && jump->search->basins[k].is_mode)
        mh_fisher_compress(adaptation->fisher, found, metric);
    else
        mh_metric_condition(found, jump->moves_all ? NULL : jump->coordinates, metric);
    mh_metric_scale(metric, 1 / sqrt(rung->beta));
    double share = exp(jump->search->basins[k].log_mass - jump->search->basins[0].log_mass);
    adaptation->state->weights[k] = fmax(share, LEAST_WEIGHT);
}

/* Draws alone need many times as many as there are coordinates. With gradients fewer do, and where
 * the coordinates are very many, memory decides. */
static size_t count_slots(size_t n, size_t components, bool has_gradients) {
    if (has_gradients && n > FEW_COORDINATES)
        return mh_size_most(mh_size_least(SLOTS * components, MOST_SAMPLE_ROWS / n), FEWEST_SLOTS);
    return n > MH_DENSE_LIMIT ? 32 : mh_size_least(64 + 6 * n * components, 256);
}

void mh_metric_adaptation_start(mh_metric_adaptation *adaptation, mh_transition *transition,
                                const mh_rung *rung, size_t most_components, bool takes_gradients) {
    const mh_jump *jump = transition->jump;
    size_t n = jump->count;
    size_t components =
        jump->moves_all ? mh_size_least(jump->search->basin_count, most_components) : 1;
    bool has_gradients = takes_gradients && (jump->moves_all || jump->density->target->integers) &&
                         mh_density_has_gradient(jump->density, jump->scale);
    size_t slots = count_slots(n, components, has_gradients);
    mh_arena *arena = rung->arena;
    *adaptation =
        (mh_metric_adaptation){.n = n,
                               .components = components,
                               .slots = slots,
                               .chains = rung->chains,
                               .state = MH_KEEP(rung, "fit", mh_metric_adaptation_state, 1),
                               .sample = MH_KEEP(rung, "sample", mh_row, slots * n),
                               .half = MH_KEEP(rung, "halves", mh_row, slots),
                               .log_densities = MH_KEEP(rung, "heights", mh_row, slots),
                               .component = MH_NEW(arena, mh_row, slots),
                               .length = MH_NEW(arena, mh_row, slots),
                               .z = MH_NEW(arena, mh_row, n)};
    if (has_gradients)
        adaptation->fisher =
            mh_fisher_new(arena, n, slots, mh_cost_of_gradient(jump) + 12 * (double)n);
    for (size_t k = 0; k < components; k++)
        start_metric(adaptation, k, jump, rung);
    if (has_gradients && !jump->moves_all)
        adaptation->gradients = MH_KEEP(rung, "sample gradients", mh_row, slots * n);
    else if (has_gradients && components == 1)
        transition->reparameterisation = mh_reparameterisation_new(jump, rung);
    if (has_gradients)
        adaptation->gradient_fit =
            mh_gradient_fit_new(arena, adaptation, jump->density->target->hierarchy);
    else
        adaptation->shrinkage = mh_shrinkage_new(arena, adaptation);
}

/* The halves are the odd and the even chains, or for a lone chain the two halves of the window. */
static void keep_draws(mh_metric_adaptation *adaptation, mh_transition *transition, mh_batch *batch,
                       bool is_late) {
    const mh_row *position = mh_transition_begin(transition, batch);
    mh_row log_density, *gradient = adaptation->z;
    if (adaptation->gradients)
        mh_transition_evaluate(transition, batch, position, &log_density, gradient);
    for (size_t lane = 0;
         lane < batch->width && adaptation->state->stored < adaptation->slots * MH_BATCH; lane++) {
        size_t slot = adaptation->state->stored / MH_BATCH,
               place = adaptation->state->stored++ % MH_BATCH;
        for (size_t i = 0; i < adaptation->n; i++)
            adaptation->sample[slot * adaptation->n + i].lane[place] = position[i].lane[lane];
        for (size_t i = 0; adaptation->gradients && i < adaptation->n; i++)
            adaptation->gradients[slot * adaptation->n + i].lane[place] = gradient[i].lane[lane];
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
    for (size_t k = 0; adaptation->shrinkage && k < adaptation->components; k++)
        mh_shrinkage_estimate(adaptation, k, slots);
    if (adaptation->gradient_fit && mh_gradient_fit_run(adaptation, transition, batches, slots))
        for (size_t b = 0; b < count; b++)
            batches[b].state->cache_tag = 0;
    if (adaptation->components > 1)
        reweigh(adaptation, slots);
    adaptation->state->version++;
    return true;
}
