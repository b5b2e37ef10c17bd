/* Bridge sampling on the free scale. The first half of each chain shapes a mixture of normals, and
 * the second half is bridged to fresh draws of that. The stored log densities serve for the chains.
 *
 * Where labels can be exchanged, only the points whose labels are in order are integrated, and the
 * result is multiplied by the number of orders. A whole number stands for the unit around it. */
#include "comparison/evidence.h"

#include <string.h>

#include "base/size.h"
#include "base/threads.h"
#include "comparison/mixture.h"
#include "model/integers.h"
#include "model/normalisation.h"
#include "sampler/team.h"
#include "stats/bridge.h"
#include "stats/chains.h"
#include "store/store.h"
#include "targets/black_box.h"

enum {
    MOST_DRAWS = 200000,
    MOST_VALUES = 8 << 20,
    MOST_CHAINS = 4096,
    FEWEST_ROWS = 12,
    FEWEST_PROPOSALS = 8000,
    FEWEST_CALLS = 200, /* these two are a costly target's proposals */
    MOST_CALLS = 2000,
    PROPOSALS_AT_ONCE = 512,
    SYMMETRY_TESTS = 64
};

/* With little overlap the standard error levels off near 1, however wrong the estimate is. */
static const double DOUBTFUL_SE = 0.2, USELESS_SE = 0.4;
static const double NEGLIGIBLE = 1e-3; /* a share of the mass */
static const uint64_t STREAM = UINT64_C(1) << 61;

typedef struct {
    mh_arena *arena;
    mh_evidence_request request;
    const mh_density *density;
    mh_search search; /* a copy, which may be run here */
    mh_objective declared;
    const mh_symmetry *symmetry; /* NULL unless the points are folded by it */
    gsl_rng *generator;
    size_t chains, rows; /* of each half */
    double *points;      /* [(half * chains + chain) * rows + row]: declared, and later free */
    double *log_densities;
    mh_mixture mixture;
} job;

mh_status mh_evidence_check(mh_arena *arena, const mh_target *target, double *log_constant,
                            mh_error *error) {
    const mh_place place = target->place;
    if (target->is_exact ||
        (target->model && target->model->source.parameters && !target->model->source.code))
        return MH_REFUSE(error, place,
                         "`evidence` needs a likelihood and parameters, and this target only draws "
                         "from its priors");
    if (target->model || target->likelihood || (target->oracle && target->log_density))
        return mh_normalisation_check(arena, target->self, log_constant, error);
    if (!target->oracle && strcmp(target->type, "plugin") != 0)
        return MH_REFUSE(error, place,
                         "`evidence` needs a likelihood and normalised priors, and the target '%s' "
                         "has a flat prior or leaves out constants; write it as a formula",
                         target->type);
    *log_constant = 0;
    for (size_t i = 0; i < target->dimension; i++) {
        *log_constant -= log(target->upper[i] - target->lower[i]);
        if (!isfinite(*log_constant))
            return MH_REFUSE(error, place, MH_FLAT_PRIOR "give it a prior, or both bounds",
                             target->names[i]);
    }
    return MH_OK;
}

static size_t draw_count(const job *j) {
    return 2 * j->chains * j->rows;
}

/* Evenly spaced rows, if there are too many. */
static mh_status read_draws(job *j, mh_error *error) {
    const mh_record *record = j->request.record;
    mh_store_reader *reader;
    size_t stored, n = j->declared.n, first = mh_record_rows(record, record->burn_in);
    MH_TRY(mh_store_open_reader(j->arena, j->request.directory, record->chains, record->columns,
                                &reader, &stored, error));
    size_t rows = mh_size_most(mh_record_valid_rows(record, stored), first) - first;
    j->chains = mh_size_least(record->chains, MOST_CHAINS);
    size_t room = mh_size_least(MOST_DRAWS, MOST_VALUES / n) / j->chains;
    size_t stride =
        mh_size_most(mh_size_pieces(rows, mh_size_most(room, (size_t)2 * FEWEST_ROWS)), 1);
    j->rows = rows / stride / 2;
    j->points = mh_arena_array(j->arena, draw_count(j), n * sizeof(double));
    j->log_densities = MH_NEW(j->arena, double, draw_count(j));
    double *row = mh_arena_array(j->arena, record->chains, record->columns * sizeof(double));
    double *log_densities = MH_NEW(j->arena, double, record->chains);
    for (size_t r = 0; r < 2 * j->rows; r++) {
        MH_TRY(mh_store_read_leading(reader, first + r * stride, n, row, error));
        MH_TRY(mh_store_read(reader, first + r * stride, 1, NULL, log_densities, NULL, error));
        for (size_t chain = 0; chain < j->chains; chain++) {
            size_t at = (r / j->rows * j->chains + chain) * j->rows + r % j->rows;
            memcpy(j->points + at * n, row + chain * record->columns, n * sizeof *row);
            j->log_densities[at] = log_densities[chain];
        }
    }
    return MH_OK;
}

/* Whether, at some of the draws, another order has the same density and sorts to the same point. */
static bool symmetry_holds(const job *j, const mh_symmetry *symmetry) {
    size_t n = j->declared.n, size = n * sizeof(double);
    double *copies = mh_arena_array(j->arena, SYMMETRY_TESTS, size), values[SYMMETRY_TESTS];
    double *own = MH_NEW(j->arena, double, n);
    for (size_t t = 0; t < SYMMETRY_TESTS; t++) {
        memcpy(copies + t * n, j->points + t * draw_count(j) / SYMMETRY_TESTS * n, size);
        mh_symmetry_shuffle(symmetry, j->generator, copies + t * n);
    }
    mh_density_evaluate_points(j->density, MH_DECLARED, copies, SYMMETRY_TESTS, values);
    bool holds = true;
    for (size_t t = 0; t < SYMMETRY_TESTS; t++) {
        size_t at = t * draw_count(j) / SYMMETRY_TESTS;
        mh_symmetry_sort(symmetry, memcpy(own, j->points + at * n, size));
        mh_symmetry_sort(symmetry, copies + t * n);
        holds &= mh_symmetry_holds(j->log_densities[at], values[t]);
        for (size_t i = 0; i < n; i++)
            holds &= fabs(copies[t * n + i] - own[i]) <= 1e-9 * (1 + fabs(own[i]));
    }
    return holds;
}

/* Integers are the same on both scales, but they may have other places. */
static void convert_integers(const job *j, double *free, bool to_whole) {
    const mh_integers *integers = j->density->target->integers;
    for (size_t i = 0; integers && i < j->search.objective.n; i++)
        if (mh_integers_find(integers, mh_density_owner(j->density, i)))
            free[i] = to_whole ? round(free[i]) : free[i] + gsl_rng_uniform(j->generator) - 0.5;
}

/* A draw that has rounded onto a bound has no place there. It gets a log density of NaN, and the
 * point of a draw that has one. Returns the share of those. */
static double free_draws(job *j) {
    size_t n = j->declared.n, size = j->search.objective.n, lost = 0;
    double *all = mh_arena_array(j->arena, draw_count(j), size * sizeof(double)), *sound = all;
    mh_row *declared = j->declared.point, *free = j->search.objective.point, log_jacobian;
    for (size_t first = 0; first < draw_count(j); first += MH_BATCH) {
        size_t width = mh_size_least(draw_count(j) - first, MH_BATCH);
        for (size_t lane = 0; lane < width; lane++) {
            if (j->symmetry)
                mh_symmetry_sort(j->symmetry, j->points + (first + lane) * n);
            mh_rows_set(declared, n, lane, j->points + (first + lane) * n);
        }
        mh_density_unconstrain(j->density, declared, width, free);
        mh_density_constrain(j->density, free, width, declared, &log_jacobian);
        for (size_t lane = 0; lane < width; lane++) {
            double *point = all + (first + lane) * size, *value = j->log_densities + first + lane;
            mh_rows_get(free, size, lane, point);
            convert_integers(j, point, false);
            *value += log_jacobian.lane[lane];
            if (isfinite(*value) && mh_extent_of(point, size).finite)
                sound = point;
            else
                *value = NAN, lost++;
        }
    }
    for (size_t at = 0; at < draw_count(j); at++)
        if (isnan(j->log_densities[at]))
            memmove(all + at * size, sound, size * sizeof *all);
    j->points = all;
    return (double)lost / (double)draw_count(j);
}

static bool is_in_order(const job *j, const double *free, double *declared) {
    if (!j->symmetry)
        return true;
    mh_objective_convert(&j->search.objective, free, declared);
    return !mh_symmetry_sort(j->symmetry, declared);
}

/* Modes that were found with the whole numbers held fixed are not the posterior's. */
static void fit_mixture(job *j) {
    const mh_search *search = &j->search;
    mh_basin *basins = NULL;
    size_t count = 0;
    double *declared = MH_NEW(j->arena, double, j->declared.n);
    for (size_t k = 0; k < search->basin_count && !j->density->target->integers; k++)
        if (is_in_order(j, search->basins[k].metric.centre, declared))
            MH_APPEND(j->arena, basins, count, search->basins[k]);
    j->mixture = mh_mixture_fit(j->arena, j->points, j->chains * j->rows, search->objective.n,
                                basins, count);
}

static const mh_bridge_point *weigh_draws(const job *j) {
    size_t count = j->chains * j->rows;
    mh_bridge_point *draws = MH_NEW(j->arena, mh_bridge_point, count);
    for (size_t i = 0; i < count; i++) {
        const double *point = j->points + (count + i) * j->mixture.n;
        draws[i].log_ratio = j->log_densities[count + i] -
                             mh_mixture_log_density(&j->mixture, point, &draws[i].region);
    }
    return draws;
}

static mh_status propose(const job *j, size_t count, mh_bridge_point *proposals, mh_error *error) {
    size_t n = j->mixture.n, places[PROPOSALS_AT_ONCE];
    double *points = mh_arena_array(j->arena, PROPOSALS_AT_ONCE, n * sizeof(double));
    double *scratch = MH_NEW(j->arena, double, j->declared.n), values[PROPOSALS_AT_ONCE];
    for (size_t next = 0; next < count;) {
        size_t asked = 0;
        for (; next < count && asked < PROPOSALS_AT_ONCE; next++) {
            double *point = points + asked * n;
            mh_mixture_draw(&j->mixture, j->generator, scratch, point);
            double own = mh_mixture_log_density(&j->mixture, point, &proposals[next].region);
            convert_integers(j, point, true);
            bool counts = is_in_order(j, point, scratch);
            proposals[next].log_ratio = counts ? -own : -INFINITY;
            places[asked] = next;
            asked += counts;
        }
        mh_density_evaluate_points(j->density, MH_FREE, points, asked, values);
        MH_TRY(mh_density_check(j->density, error));
        if (!j->density->black_box)
            MH_TRY(mh_interrupt_check(j->request.interrupt, error));
        for (size_t k = 0; k < asked; k++)
            proposals[places[k]].log_ratio += isfinite(values[k]) ? values[k] : -INFINITY;
    }
    return MH_OK;
}

static size_t proposal_count(const job *j) {
    size_t draws = j->chains * j->rows;
    return j->density->black_box ? mh_size_least(mh_size_most(draws / 4, FEWEST_CALLS), MOST_CALLS)
                                 : mh_size_most(draws, FEWEST_PROPOSALS);
}

/* A cheap target is searched even if its jump had no need, lest modes or their copies be missed. */
static mh_status learn_modes(job *j, mh_error *error) {
    mh_search *search = &j->search;
    if (!j->density->black_box && !j->density->target->integers) {
        search->objective.interrupt = j->request.interrupt;
        search->may_fold |= search->basin_count == 0;
        mh_status status = mh_search_run(search, MH_NOWHERE, error);
        if (status != MH_OK && status != MH_BAD_INPUT)
            return status;
    }
    if (mh_symmetry_is_exact(&search->symmetry) && !j->density->target->integers &&
        symmetry_holds(j, &search->symmetry))
        j->symmetry = &search->symmetry;
    return mh_density_check(j->density, error);
}

static void judge(const job *j, double value, double se, mh_evidence *evidence) {
    const mh_search *search = &j->search;
    if (!(se <= USELESS_SE)) {
        evidence->doubt = "there is no log_evidence: normals that were fitted to the draws overlap "
                          "them too little; a longer run may mend that";
        return;
    }
    evidence->value =
        value + j->request.log_constant + (j->symmetry ? log(mh_symmetry_orders(j->symmetry)) : 0);
    evidence->se = se;
    if (search->is_unfinished || (!j->symmetry && (search->is_folded || search->lacks_copies)))
        evidence->doubt = "log_evidence may be too low: there seem to be more modes than the "
                          "search has listed, and its error does not count those";
    else if (se > DOUBTFUL_SE)
        evidence->doubt = "log_evidence rests on few of the draws, so even its error is rough; run "
                          "the chains longer";
    else if (search->effort == MH_SEARCH_OFF)
        evidence->doubt = "with `search: off`, log_evidence lacks any mode or order of labels that "
                          "the chains did not visit";
}

static mh_status estimate(job *j, mh_evidence *evidence, mh_error *error) {
    MH_TRY(read_draws(j, error));
    if (j->rows < FEWEST_ROWS / 2) {
        evidence->doubt = "there is no log_evidence: it needs 12 draws a chain after burn-in";
        return MH_OK;
    }
    MH_TRY(learn_modes(j, error));
    if (j->search.improper) {
        evidence->doubt = "there is no log_evidence: the density does not fall away on all sides";
        return MH_OK;
    }
    if (free_draws(j) > NEGLIGIBLE) {
        evidence->doubt = "there is no log_evidence: draws lie too near a bound to be told from it";
        return MH_OK;
    }
    fit_mixture(j);
    double value = NAN, se = INFINITY;
    if (j->mixture.count > 0) {
        size_t count = proposal_count(j);
        mh_bridge_point *proposals = MH_NEW(j->arena, mh_bridge_point, count);
        MH_TRY(propose(j, count, proposals, error));
        mh_bridge bridge = {weigh_draws(j), j->chains, j->rows, proposals, count, j->mixture.count};
        value = mh_bridge_integrate(j->arena, &bridge, &se);
    }
    judge(j, value, se, evidence);
    return MH_OK;
}

mh_status mh_evidence_estimate(mh_evidence_request request, mh_evidence *evidence,
                               mh_error *error) {
    const mh_sampler *sampler = request.sampler;
    const mh_density *density = &sampler->density;
    mh_arena *arena = mh_arena_new(NULL);
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, sampler->seed, 0, STREAM);
    job j = {.arena = arena,
             .request = request,
             .density = density,
             .search = sampler->search,
             .declared = mh_objective_new(arena, density, MH_DECLARED),
             .generator = mh_streams_lend(&streams, 0, &holder)};
    j.search.arena = arena;
    *evidence = (mh_evidence){NAN, NAN, NULL, {0}};
    mh_tally before = mh_density_total(density);
    /* A costly target's calls count as set-up's do: they stay in the journal, and a stop withholds
     * them at once. */
    if (density->black_box)
        mh_black_box_begin_iteration(density->black_box, 0, 0);
    mh_threads_begin(mh_size_least(mh_density_sharers(density), density->threads));
    mh_status status = estimate(&j, evidence, error);
    mh_threads_end();
    mh_arena_free(arena);
    mh_tally after = mh_density_total(density);
    evidence->tally =
        (mh_tally){after.evaluations - before.evaluations, after.failures - before.failures};
    return status;
}
