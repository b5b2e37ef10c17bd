#include "comparison/ranking.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "base/text.h"
#include "stats/pareto.h"
#include "stats/stacking.h"

enum { MOST_NAMED = 5, FEWEST_EFFECTIVE_DRAWS = 100 };

/* The standard error is that of a sum over a sample of observations. */
static mh_estimate total_of(const double *terms, size_t count) {
    double n = (double)count;
    return (mh_estimate){n * gsl_stats_mean(terms, 1, count),
                         count > 1 ? sqrt(n) * gsl_stats_sd(terms, 1, count) : NAN};
}

static void warn(mh_arena *arena, mh_ranking *ranking, const char *code, const char *message) {
    MH_APPEND(arena, ranking->warnings, ranking->warning_count, (mh_note){code, message});
}

static void judge_tails(mh_arena *arena, mh_ranking *ranking, mh_contender *model) {
    const mh_loo *loo = &model->loo;
    mh_text named = mh_text_new(arena);
    model->k_limit = mh_pareto_limit(loo->draws);
    model->greatest_k = NAN;
    for (size_t i = 0; i < loo->observations; i++) {
        model->greatest_k = fmax(model->greatest_k, loo->pareto_k[i]);
        if (loo->pareto_k[i] > model->k_limit && model->high_k_count++ < MOST_NAMED)
            mh_text_format(&named, "%s%zu", named.length ? ", " : "", i + 1);
    }
    if (model->high_k_count > 0)
        warn(
            arena, ranking, "high_pareto_k",
            mh_arena_format(arena,
                            "%s: Pareto k is above %.2f for %zu of %zu observations (number %s%s), "
                            "so elpd_loo is unreliable, and likely too high; %s",
                            model->path, model->k_limit, model->high_k_count, loo->observations,
                            named.data, model->high_k_count > MOST_NAMED ? " and more" : "",
                            model->greatest_k <= 0.7
                                ? "more draws would mend that"
                                : "fit the model again without each, or give it heavier tails"));
}

static void judge(mh_arena *arena, mh_ranking *ranking, mh_contender *model) {
    const mh_loo *loo = &model->loo;
    model->elpd = total_of(loo->elpd, loo->observations);
    model->penalty = total_of(loo->penalty, loo->observations);
    judge_tails(arena, ranking, model);
    double ess = gsl_stats_min(loo->efficiency, 1, loo->observations) * (double)loo->draws;
    if (ess < FEWEST_EFFECTIVE_DRAWS)
        warn(arena, ranking, "low_ess",
             mh_arena_format(arena,
                             "%s: an observation's likelihood has only %.0f effective draws; run "
                             "the chains longer",
                             model->path, floor(ess)));
    if (loo->observations == 1)
        warn(arena, ranking, "one_observation",
             mh_arena_format(arena,
                             "%s has a single log likelihood, so all the data are left out at "
                             "once; give one for each observation, not their sum",
                             model->path));
}

static double score(const mh_ranking *ranking, const mh_contender *model) {
    return ranking->by_evidence ? model->evidence.value : model->elpd.value;
}

/* Ties stay in the order given. */
static void sort(mh_ranking *ranking) {
    for (size_t k = 1; k < ranking->count; k++) {
        mh_contender model = ranking->models[k];
        size_t at = k;
        for (; at > 0 && score(ranking, &ranking->models[at - 1]) < score(ranking, &model); at--)
            ranking->models[at] = ranking->models[at - 1];
        ranking->models[at] = model;
    }
}

static void set_against_best(mh_arena *arena, mh_ranking *ranking) {
    const mh_loo *best = &ranking->models->loo;
    size_t n = best->observations;
    double *differences = MH_NEW(arena, double, n);
    double *weights = MH_NEW(arena, double, ranking->count);
    const double **all = MH_NEW(arena, const double *, ranking->count);
    for (size_t k = 0; k < ranking->count; k++)
        all[k] = ranking->models[k].loo.elpd;
    mh_stacking_weigh(arena, all, ranking->count, n, weights);
    for (size_t k = 0; k < ranking->count; k++) {
        for (size_t i = 0; i < n; i++)
            differences[i] = all[k][i] - best->elpd[i];
        ranking->models[k].difference = total_of(differences, n);
        ranking->models[k].weight = weights[k];
    }
}

mh_status mh_ranking_make(mh_arena *arena, mh_ranking *ranking, mh_error *error) {
    mh_contender *first = ranking->models, *end = first + ranking->count;
    for (const mh_contender *model = first; model < end; model++)
        ranking->by_evidence |= model->loo.observations == 0;
    for (mh_contender *model = first; model < end && !ranking->by_evidence; model++) {
        if (model->loo.observations != first->loo.observations)
            return MH_REFUSE(error, MH_NOWHERE,
                             "%s has %zu observations and %s has %zu; models can be compared only "
                             "on the same observations",
                             first->path, first->loo.observations, model->path,
                             model->loo.observations);
        judge(arena, ranking, model);
    }
    sort(ranking);
    if (!ranking->by_evidence)
        set_against_best(arena, ranking);
    return MH_OK;
}
