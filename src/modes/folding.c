/* K labels that can be exchanged make K! copies of each mode. A folded search keeps only the copy
 * whose labels are in order, and the sampler puts each draw in a random order. That gives the right
 * weights if one mode holds nearly all the mass, or if no chain can pass from a mode to a copy of
 * it; otherwise a mode would count once for each copy within reach. */
#include <string.h>

#include "modes/explorer.h"
#include "modes/pass.h"

enum { FEW_COPIES = 6, MOST_COPIES = 32 };
static const double MOST_NEGLIGIBLE = 0.01; /* of the mass */
static const double LEAST_BARRIER = 15;     /* in the log density */
static const double LEAST_GAP = 0.05;       /* in sds, between keys that are to tell copies apart */

void mh_explorer_seek_labels(mh_explorer *s) {
    mh_search *search = s->search;
    if (mh_symmetry_is_exact(&search->symmetry) || s->is_flat)
        return;
    mh_symmetry found = mh_symmetry_find(search->arena, s->objective, s->multistart.generator,
                                         search->basins, search->basin_count);
    if (found.count > 0)
        search->symmetry = found;
    search->is_folded = search->may_fold && mh_symmetry_is_exact(&found);
    if (!search->is_folded)
        return;
    size_t count = search->basin_count;
    for (size_t k = 0; k < count; k++)
        memcpy(mh_explorer_next_points(s) + k * s->n, search->basins[k].metric.centre,
               s->n * sizeof(double));
    search->basin_count = s->failures = 0;
    s->log_lost = -INFINITY;
    mh_explorer_climb(s, count);
    if (search->basin_count == 0) { /* an interrupt; the basins are as they were */
        search->basin_count = count;
        search->is_folded = false;
    }
}

static const double *copy_of(const mh_explorer *s, const mh_basin *basin, const mh_swap *swap,
                             double *point) {
    memcpy(point, basin->metric.centre, s->n * sizeof *point);
    mh_swap_apply_free(swap, s->objective, s->declared, point);
    return point;
}

/* The least or the greatest depth of the pass to a neighbouring copy. */
static double find_barrier(const mh_explorer *s, const mh_basin *basin,
                           double (*choose)(double, double)) {
    const mh_symmetry *symmetry = &s->search->symmetry;
    double barrier = NAN;
    for (const mh_label_set *set = symmetry->sets; set < symmetry->sets + symmetry->count; set++)
        for (size_t i = 0; i + 1 < set->count; i++)
            barrier = choose(barrier, mh_pass_depth(s->objective, basin,
                                                    copy_of(s, basin, &set->swaps[i], s->steps)));
    return barrier;
}

static bool is_apart_from_copies(const mh_explorer *s, const mh_basin *basin) {
    const mh_symmetry *symmetry = &s->search->symmetry;
    mh_objective_convert(s->objective, basin->metric.centre, s->declared);
    for (const mh_label_set *set = symmetry->sets; set < symmetry->sets + symmetry->count; set++)
        for (size_t i = 0; i + 1 < set->count; i++)
            if (!(mh_swap_gap(&set->swaps[i], s->declared) > LEAST_GAP * set->key_sd))
                return false;
    return find_barrier(s, basin, fmin) > LEAST_BARRIER;
}

/* Where chains can pass to copies, those are better proposed, unless they are too many. */
static void review_folding(const mh_explorer *s) {
    mh_search *search = s->search;
    size_t count = mh_search_count_weighty(search, MOST_NEGLIGIBLE);
    double all = (double)count * mh_symmetry_orders(&search->symmetry);
    if (count == 1 && (!search->basins->is_mode || s->is_large || all > FEW_COPIES))
        return;
    for (size_t k = 0; k < count; k++)
        if (!search->basins[k].is_mode || !is_apart_from_copies(s, &search->basins[k])) {
            search->is_folded = search->may_miscount = all > MOST_COPIES;
            return;
        }
}

/* The copies of copies are reached as they join the basins. */
static void climb_from_copies(mh_explorer *s) {
    const mh_search *search = s->search;
    const mh_symmetry *symmetry = &search->symmetry;
    double least = search->basins->log_mass + log(MOST_NEGLIGIBLE / MH_MOST_BASINS);
    for (size_t k = 0; k < search->basin_count && s->log_lost < search->basins->log_mass; k++)
        for (const mh_label_set *set = symmetry->sets;
             set < symmetry->sets + symmetry->count && search->basins[k].log_mass > least; set++) {
            for (size_t i = 0; i + 1 < set->count; i++)
                copy_of(s, &search->basins[k], &set->swaps[i],
                        mh_explorer_next_points(s) + i * s->n);
            s->failures = 0;
            mh_explorer_climb(s, set->count - 1);
        }
}

/* Whether a swap takes the heaviest basin into another. */
static bool has_near_copy(const mh_explorer *s, const mh_label_set *set) {
    const mh_search *search = s->search;
    for (const mh_swap *swap = set->swaps; swap + 1 < set->swaps + set->count; swap++) {
        const double *copy = copy_of(s, search->basins, swap, s->steps);
        for (size_t k = 1; k < search->basin_count; k++)
            if (search->basins[k].log_mass > search->basins->log_mass + log(MOST_NEGLIGIBLE) &&
                mh_metric_distance(&search->basins[k].metric, copy) < (double)s->n)
                return true;
    }
    return false;
}

void mh_explorer_seek_copies(mh_explorer *s) {
    mh_search *search = s->search;
    if (search->is_folded)
        review_folding(s);
    if (search->symmetry.count > 0 && !search->is_folded)
        climb_from_copies(s);
}

void mh_explorer_judge_copies(const mh_explorer *s) {
    mh_search *search = s->search;
    if (search->symmetry.count == 0 || search->is_folded)
        return;
    search->lacks_copies = mh_symmetry_is_exact(&search->symmetry) && search->basin_count == 1 &&
                           find_barrier(s, search->basins, fmax) > LEAST_BARRIER;
    if (!mh_symmetry_is_exact(&search->symmetry) && !has_near_copy(s, search->symmetry.sets))
        search->symmetry.count = 0;
}
