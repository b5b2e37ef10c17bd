/* Rounds of climbs. The first starts round the origin. Each later one starts round the best basin,
 * across the parameters' ranges, and wherever the survey or the shells show a rise. Rounds go on
 * for as long as they find mass. A large objective gets later rounds only if the first was short.
 */
#include "modes/exploration.h"

#include "base/size.h"
#include "modes/explorer.h"
#include "modes/improper.h"
#include "modes/shells.h"
#include "modes/survey.h"

enum { MOST_GIVEN = 16, MOST_SHELL_SEARCHES = 4 };
enum { MOST_BLIND = 32 };  /* starts round a basin; shells find more for the cost */
enum { SHORT_ROUND = 44 }; /* evaluations, of a large objective */

/* Rounds in a row that must find nothing once there are several modes, and the most in all. */
enum { DRY_ROUNDS = 3, MOST_ROUNDS = 16 };

static const double LEAST_LOG_SHARE = -7; /* lighter basins do not matter */
static const double LEAST_GAIN = 0.01;    /* of the mass, for a round to have found something */

/* Puts a few of those declared points, evenly picked, after `total` starts. Returns the new total.
 */
static size_t add_given(const mh_explorer *s, const double *given, size_t count, size_t total) {
    const mh_objective *declared = &s->ranges.declared;
    size_t taken = count < MOST_GIVEN ? count : MOST_GIVEN;
    for (size_t k = 0; k < taken; k++)
        mh_objective_convert(declared, given + k * count / taken * declared->n,
                             mh_explorer_next_points(s) + (total + k) * s->n);
    return total + taken;
}

static void keep_what_matters(mh_search *search) {
    mh_basins_sort(search->basins, search->basin_count);
    double least = search->basins[0].log_mass + LEAST_LOG_SHARE;
    while (search->basins[search->basin_count - 1].log_mass < least)
        search->basin_count--;
}

static void search_around_basins(mh_explorer *s, size_t round) {
    const mh_search *search = s->search;
    mh_shell_search *search_shells = MH_PICK(mh_shells_search);
    mh_streams streams;
    mh_streams_seed(&streams, search->seed, 1 + round * MH_BATCH,
                    MH_STREAM_SEARCH); /* 0 is taken */
    for (size_t k = 0; k < search->basin_count && k < MOST_SHELL_SEARCHES; k++)
        if (k == 0 || search->basins[k].is_mode)
            mh_explorer_climb(s, search_shells(&s->multistart, &streams, search->basins,
                                               search->basin_count, k, mh_explorer_next_points(s)));
}

/* The survey gives up to half of the starts, and the rest are blind. */
static void search_ranges(mh_explorer *s, size_t count) {
    const mh_search *search = s->search;
    double *points = mh_explorer_next_points(s);
    size_t found = (*MH_PICK(mh_survey_run))(&s->multistart, &s->ranges, search->basins,
                                             search->basin_count, count / 2, points);
    for (double *point = points + found * s->n; point < points + count * s->n; point += s->n) {
        for (size_t i = 0; i < s->n; i++) {
            double reach = s->multistart.is_bounded[i] ? 2 : 0;
            point[i] = search->basins->metric.centre[i] +
                       reach * (2 * gsl_rng_uniform(s->multistart.generator) - 1);
            s->steps[i] = gsl_rng_uniform_pos(s->multistart.generator);
        }
        mh_ranges_place(&s->ranges, s->steps, point);
    }
    s->failures = 0;
    mh_explorer_climb(s, count);
}

static void search_further(mh_explorer *s, size_t round) {
    size_t count = mh_size_least(s->multistart.starts, s->ranges.count ? MH_BATCH : MOST_BLIND);
    mh_multistart_draw(&s->multistart, &s->search->basins[0].metric, count,
                       mh_explorer_next_points(s));
    mh_explorer_climb(s, count);
    if (s->ranges.count > 0)
        search_ranges(s, count);
    search_around_basins(s, round);
}

/* Whether a step of Newton's in each coordinate would gain next to nothing. */
static bool is_stationary(const mh_explorer *s, const mh_metric *around) {
    double log_density, squares = 0;
    mh_objective_evaluate(s->objective, around->centre, 1, &log_density, s->steps);
    for (size_t i = 0; i < s->n; i++)
        squares += pow(s->steps[i] * *mh_metric_diagonal(around, i), 2);
    return squares < 1e-4;
}

/* What the first basin of a large objective was spared while it had no rival. */
static void settle_first_basin(const mh_explorer *s) {
    mh_search *search = s->search;
    mh_basin *first = search->basins;
    if (s->n <= MH_CHEAP_HESSIAN || s->n > MH_DENSE_LIMIT || s->is_flat)
        return;
    if (search->basin_count > 1)
        mh_explorer_settle(s, first);
    else if (is_stationary(s, &first->metric))
        search->top = first->metric.centre;
}

/* With the search off there is one climb, or one from each given point, unless those all fail. */
static void search_first(mh_explorer *s) {
    const mh_search *search = s->search;
    const mh_target *target = s->objective->density->target;
    bool is_off = search->effort == MH_SEARCH_OFF;
    size_t count = is_off ? search->hint_count == 0 : s->multistart.starts;
    mh_multistart_draw(&s->multistart, NULL, count, mh_explorer_next_points(s));
    count = add_given(s, search->hints, search->hint_count, count);
    if (s->is_large)
        s->variational = mh_variational_new(s->arena, s->objective, s->multistart.generator);
    mh_explorer_climb(s, add_given(s, target->landmarks, target->landmark_count, count));
    if (is_off && search->basin_count == 0) {
        s->optimum_count = 0;
        mh_multistart_draw(&s->multistart, NULL, s->multistart.starts, mh_explorer_next_points(s));
        mh_explorer_climb(s, s->multistart.starts);
    }
}

static bool merits_rounds(const mh_explorer *s) {
    bool was_short = s->optima[0].is_finished && s->path.evaluations <= SHORT_ROUND;
    return !s->is_large || was_short || s->search->effort == MH_SEARCH_THOROUGH;
}

static bool has_several_modes(const mh_explorer *s) {
    double least = mh_explorer_log_mass(s) + LEAST_LOG_SHARE;
    size_t count = 0;
    for (size_t k = 0; k < s->search->basin_count; k++)
        count += s->search->basins[k].is_mode && s->search->basins[k].log_mass > least;
    return count > 1;
}

/* Returns whether modes were still being found when the rounds ran out. */
static bool search_in_rounds(mh_explorer *s) {
    size_t times = mh_search_effort_times(s->search->effort), dry = 0;
    for (size_t round = 0; round < MOST_ROUNDS * times; round++) {
        double before = mh_explorer_log_mass(s);
        search_further(s, round);
        s->keeps_optima = false;
        s->failures = 0;
        bool has_gained = mh_explorer_log_mass(s) > before + LEAST_GAIN;
        dry = has_gained ? 0 : dry + 1;
        if (!s->is_large) /* whose first basin has no mass to compare yet */
            mh_basins_sort(s->search->basins, s->search->basin_count);
        if (has_gained)
            mh_explorer_seek_labels(s);
        if (has_several_modes(s) ? dry >= DRY_ROUNDS * times : round + 1 >= times)
            return false;
    }
    return dry < DRY_ROUNDS;
}

static void explore(mh_explorer *s) {
    mh_search *search = s->search;
    search_first(s);
    if (search->basin_count == 0)
        return;
    if (search->effort != MH_SEARCH_OFF) {
        mh_explorer_seek_labels(s);
        search->is_unfinished = merits_rounds(s) && search_in_rounds(s);
    }
    s->keeps_optima = false;
    search->peak = mh_arena_copy(search->arena, s->optima[0].point, s->n, sizeof(double));
    if (s->is_large)
        settle_first_basin(s);
    if (mh_search_highest(search)->is_mode && s->is_large)
        search->top = mh_search_highest(search)->metric.centre;

    mh_basins_sort(search->basins, search->basin_count);
    if (!s->is_flat)
        mh_explorer_seek_mass(s);
    keep_what_matters(search);
    mh_explorer_seek_copies(s);
    keep_what_matters(search);
    mh_explorer_judge_copies(s);
    mh_explorer_judge_basins(s);
    search->is_unfinished |= search->basin_count == MH_MOST_BASINS &&
                             s->log_lost > mh_explorer_log_mass(s) + log(LEAST_GAIN);
    search->improper =
        mh_improper_check(search->arena, s->objective, s->optima, s->optimum_count, search->basins);
}

void mh_exploration_run(mh_search *search) {
    const mh_objective *objective = &search->objective;
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, search->seed, 0, MH_STREAM_SEARCH);
    mh_arena *arena = mh_arena_new(NULL);
    mh_multistart multistart =
        mh_multistart_new(arena, objective, mh_streams_lend(&streams, 0, &holder));
    mh_streams prior_streams;
    mh_streams_seed(&prior_streams, search->seed, UINT64_C(1) << 32, MH_STREAM_SEARCH);
    size_t room = (3 + MOST_SHELL_SEARCHES) * multistart.starts + MOST_GIVEN + MOST_GIVEN +
                  MH_MOST_BASINS + MH_MOST_STARTS;
    mh_explorer s = {.search = search,
                     .objective = objective,
                     .n = objective->n,
                     .arena = arena,
                     .multistart = multistart,
                     .ranges = mh_ranges_find(arena, objective, &prior_streams),
                     .declared = MH_NEW(arena, double, objective->density->dimension[MH_DECLARED]),
                     .keeps_optima = true,
                     .log_lost = -INFINITY,
                     .steps = MH_NEW(arena, double, objective->n),
                     .points = mh_arena_array(arena, room, objective->n * sizeof(double)),
                     .optima = MH_NEW(arena, mh_optimum, room),
                     .is_large = mh_objective_is_large(objective)};
    search->basins = MH_NEW(search->arena, mh_basin, MH_MOST_BASINS);
    explore(&s);
    mh_arena_free(arena);
}
