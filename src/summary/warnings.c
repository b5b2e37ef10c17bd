#include "summary/warnings.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "stats/sorted.h"
#include "summary/budget.h"
#include "summary/column.h"
#include "summary/digits.h"
#include "summary/file_warnings.h"
#include "summary/wording.h"

enum { MOST_NAMED = 3, MOST_CHAINS_NAMED = 8, LEAST_PROPOSALS = 100, LEAST_OUTSIDE = 10 };

static const double LEAST_ESS_FOR_TAILS = 50;

/* The chance of a drift in any column of a sound run, were its variance known; and the margin for
 * its being estimated. */
static const double DRIFT_CHANCE = 1e-4, DRIFT_MARGIN = 1.5;

/* How badly a column has a fault: it has it if this is above 0. */
typedef double measure(const mh_summary *summary, const mh_column_summary *column);

/* What follows the column's name. */
typedef void detail(mh_text *text, const mh_summary *summary, const mh_column_summary *column);

static bool is_sampled(const mh_summary *summary, const mh_column_summary *column) {
    return (size_t)(column - summary->columns) < summary->draws->sampled;
}

/* Only a run knows what is fixed. In other files it is a guess, of which the user must hear. So it
 * is for a whole number that has stayed where the user started every chain. */
static double is_taken_as_fixed(const mh_summary *summary, const mh_column_summary *column) {
    return column->fixed && is_sampled(summary, column) &&
           (!summary->draws->record || column->wholeness == MH_WHOLE_FROM_ONE_START);
}

/* Adds `opening` and the worst few columns, the sampled ones first. False if none has the fault. */
static bool name_worst(mh_text *text, const mh_summary *summary, const char *opening,
                       measure *badness, detail *describe) {
    struct {
        size_t column;
        double badness;
    } worst[MOST_NAMED + 1];
    size_t count = 0;
    for (size_t i = 0; i < summary->draws->columns; i++) {
        double bad = badness(summary, &summary->columns[i]);
        if (!(bad > 0) || summary->columns[i].is_copy ||
            (summary->columns[i].fixed && badness != is_taken_as_fixed))
            continue;
        size_t at = count < MOST_NAMED ? count : MOST_NAMED, sampled = summary->draws->sampled;
        for (; at > 0 && bad > worst[at - 1].badness &&
               (i < sampled || worst[at - 1].column >= sampled);
             at--)
            worst[at] = worst[at - 1];
        worst[at].column = i;
        worst[at].badness = bad;
        count++;
    }
    for (size_t k = 0; k < count && k < MOST_NAMED; k++) {
        const char *joint = k == 0 ? opening : k + 1 == count ? " and " : ", ";
        mh_text_format(text, "%s%s", joint, mh_wording_name(text->arena, summary, worst[k].column));
        if (describe)
            describe(text, summary, &summary->columns[worst[k].column]);
    }
    if (count > MOST_NAMED)
        mh_text_format(text, " and %zu more", count - MOST_NAMED);
    return count > 0;
}

/* Adds the remedy for too short a run. No length helps an improper target, whose own warning has
 * the remedy, and a run that has not reached its M needs no greater one. */
static void advise_longer(mh_text *text, const mh_summary *summary, const char *advice) {
    for (size_t i = 0; i < summary->warning_count; i++)
        if (strcmp(summary->warnings[i].code, "improper") == 0)
            return;
    const mh_record *record = summary->draws->record;
    bool is_unfinished = record && record->iterations < record->length;
    mh_text_format(text, "; %s", is_unfinished ? "the run is not finished" : advice);
}

/* With digits, the ends are judged more strictly. */
static void too_few_for_coverage(mh_text *text, const mh_summary *summary) {
    const mh_summary_options *options = &summary->options;
    if (options->coverage_count == 0 || options->digits)
        return;
    double widest = mh_extent_of(options->coverage, options->coverage_count).high;
    double needed = round(LEAST_OUTSIDE * 100 / (100 - widest));
    size_t draws = summary->rows * summary->draws->chains;
    if ((double)draws >= needed)
        return;
    mh_text_format(text, "the ends of a %g%% interval need at least %.0f draws, and there are %zu",
                   widest, needed, draws);
    advise_longer(text, summary, "raise M, or set convergence.digits");
}

static void too_few_draws(mh_text *text, const mh_summary *summary) {
    if (summary->rows >= MH_ROWS_FOR_ESS) {
        too_few_for_coverage(text, summary);
        return;
    }
    mh_text_format(text,
                   "each chain has %zu draw%s after burn-in, and the diagnostics need at least "
                   "%d, so some figures are null",
                   summary->rows, summary->rows == 1 ? "" : "s", MH_ROWS_FOR_ESS);
    advise_longer(text, summary, "raise M or lower M0");
}

static void one_chain(mh_text *text, const mh_summary *summary) {
    if (summary->draws->chains == 1)
        mh_text_add(text,
                    "Rhat, Neff, rhat_upper and rhat_multivariate compare chains, so with one "
                    "chain they are null, and a missed mode cannot show; use N of 4 or more");
}

static double is_not_finite(const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    return column->not_finite;
}

static void not_finite(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "there is a NaN or an infinity among the draws of ",
                   is_not_finite, NULL))
        mh_text_add(text, ", whose figures are therefore null; check what computes those values");
}

static double is_constant(const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    return column->constant;
}

static void unmoved(mh_text *text, const mh_summary *summary) {
    if (!name_worst(text, summary, "every chain is constant in ", is_constant, NULL))
        return;
    mh_text_add(text, ", whose diagnostics are therefore null");
    for (size_t i = 0; i < summary->draws->sampled; i++)
        if (summary->columns[i].constant && !summary->columns[i].fixed) {
            mh_text_add(text,
                        "; if that is not meant, no proposal was taken: use a smaller jump or "
                        "other start points");
            return;
        }
}

static void constant(mh_text *text, const mh_summary *summary) {
    unmoved(text, summary);
    if (name_worst(text, summary,
                   text->length ? "; all the draws are the same in "
                                : "all the draws are the same in ",
                   is_taken_as_fixed, NULL))
        mh_text_add(text, ", which the verdict takes as fixed and leaves out");
}

static double stuck_chains(const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    return (double)column->stuck_count;
}

static void stuck_chain(mh_text *text, const mh_summary *summary) {
    size_t count = 0;
    for (size_t chain = 0; chain < summary->draws->chains; chain++) {
        bool stuck = false;
        for (size_t i = 0; i < summary->draws->columns; i++)
            stuck |= summary->columns[i].stuck[chain] && !summary->columns[i].fixed;
        if (stuck && count++ < MOST_CHAINS_NAMED)
            mh_text_format(text, "%schain %zu", count > 1 ? ", " : "", chain + 1);
    }
    if (count > MOST_CHAINS_NAMED)
        mh_text_format(text, " and %zu more", count - MOST_CHAINS_NAMED);
    if (name_worst(text, summary, count > 1 ? " are stuck in " : " is stuck in ", stuck_chains,
                   NULL))
        mh_text_add(text, " while the others move; use other start points, or a jump that suits "
                          "the whole target");
}

static void acceptance(mh_text *text, const mh_summary *summary, bool low) {
    const mh_record *record = summary->draws->record;
    if (!record || record->acceptance.high == 0 ||
        record->iterations * record->chains < LEAST_PROPOSALS + record->chains)
        return;
    const mh_acceptance_range *range = &record->acceptance;
    double percent = mh_wording_mean_percent(record);
    if (!(low ? percent < range->low : percent > range->high))
        return;
    const char *advice = low ? range->if_low : range->if_high;
    mh_text_format(text, "%.3g%% of proposals were accepted, where %g%% to %g%% suits this jump",
                   percent, range->low, range->high);
    if (advice)
        mh_text_format(text, "; %s", advice);
}

static void low_acceptance(mh_text *text, const mh_summary *summary) {
    acceptance(text, summary, true);
}

static void high_acceptance(mh_text *text, const mh_summary *summary) {
    acceptance(text, summary, false);
}

static double excess_rhat(const mh_summary *summary, const mh_column_summary *column) {
    return column->rhat_rank - summary->options.rhat;
}

static void show_rhat(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    mh_text_format(text, " (%.5g", column->rhat_rank);
    if (summary->draws->chains > 2)
        mh_text_format(text, ", chain %zu is farthest", column->farthest_chain + 1);
    mh_text_add(text, ")");
}

static void chains_disagree(mh_text *text, const mh_summary *summary) {
    const char *opening = mh_arena_format(
        text->arena, "the %s disagree: rhat_rank is above %g for ",
        summary->draws->chains > 1 ? "chains" : "halves of the chain", summary->options.rhat);
    if (name_worst(text, summary, opening, excess_rhat, show_rhat))
        advise_longer(text, summary,
                      "raise M, improve the jump, or use tempering if there are several modes");
}

static double excess_drift(const mh_summary *summary, const mh_column_summary *column) {
    double chains = (double)summary->draws->chains;
    double chi_square = column->drift.chi_square / DRIFT_MARGIN;
    if (!(chi_square > chains))
        return 0;
    double chance = isinf(chi_square) ? 0 : gsl_cdf_chisq_Q(chi_square, chains);
    return chance * (double)summary->draws->columns < DRIFT_CHANCE ? chi_square : 0;
}

static void show_drift(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    if (summary->draws->chains > 1)
        mh_text_format(text, " (most in chain %zu)", column->drift.worst_chain + 1);
}

static void drift(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "the draws still drift after burn-in for ", excess_drift,
                   show_drift))
        advise_longer(text, summary, "raise the burn-in M0, or start nearer the mode");
}

static double missing_ess(const mh_summary *summary, const mh_column_summary *column) {
    return summary->options.ess - mh_column_least_ess(column);
}

static void show_ess(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    mh_text_format(text, " (%s %.0f)",
                   column->ess_tail < column->ess_bulk ? "ess_tail" : "ess_bulk",
                   floor(mh_column_least_ess(column)));
}

static void low_ess(mh_text *text, const mh_summary *summary) {
    if (mh_record_is_exact(summary->draws->record)) {
        if ((double)(summary->rows * summary->draws->chains) < summary->options.ess)
            mh_text_format(text, "there are fewer than %.15g draws; raise M", summary->options.ess);
        return;
    }
    const char *opening = mh_arena_format(
        text->arena, "there are fewer than %.15g effective draws of ", summary->options.ess);
    if (name_worst(text, summary, opening, missing_ess, show_ess))
        advise_longer(text, summary, "raise M or improve the jump");
}

static double missing_digits(const mh_summary *summary, const mh_column_summary *column) {
    return mh_digits_shortfall(summary, column) - 1;
}

static void show_digits(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    double factor = mh_digits_shortfall(summary, column);
    if (isfinite(factor))
        mh_text_format(text, " (to within %g takes about %.3g times the draws)", column->tolerance,
                       ceil(10 * factor) / 10);
}

static double has_no_digits(const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    return column->is_measurand && column->not_finite;
}

static void too_few_digits(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "no run can meet convergence.digits for ", has_no_digits, NULL))
        mh_text_add(text, " while some draws are not finite");
    else if (name_worst(text, summary, "the figures are not yet good to convergence.digits for ",
                        missing_digits, show_digits))
        advise_longer(text, summary,
                      mh_digits_see_every_row(summary)
                          ? "raise M, or quote fewer digits"
                          : "quote fewer digits, as they are judged on no more draws than "
                            "can be ranked in memory");
}

static const mh_budget_entry *budget_of(const mh_summary *summary,
                                        const mh_column_summary *column) {
    size_t from_end = summary->draws->columns - (size_t)(column - summary->columns);
    return from_end <= summary->budget_count ? &summary->budget[summary->budget_count - from_end]
                                             : NULL;
}

static double disagrees(const mh_summary *summary, const mh_column_summary *column) {
    const mh_budget_entry *entry = budget_of(summary, column);
    return entry && !entry->agrees && !column->not_finite;
}

static void show_budget(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    const mh_budget_entry *entry = budget_of(summary, column);
    if (isfinite(entry->sd + entry->mean))
        mh_text_format(text, " (sd %.3g against %.3g, means %.2g apart)", entry->sd, column->sd,
                       fabs(entry->mean - column->mean));
}

static void first_order_disagrees(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "the first-order result is not the Monte Carlo one for ",
                   disagrees, show_budget))
        mh_text_add(text, ", as the model is not linear over its inputs' spread, or is itself "
                          "random; quote the Monte Carlo result");
}

static double excess_tail(const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    return column->ess_tail >= LEAST_ESS_FOR_TAILS ? column->tail_index - MH_HEAVY_TAIL : 0;
}

static void show_tail(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    mh_text_format(text, " (tail index %.2f)", column->tail_index);
}

static void heavy_tails(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "the tails are too heavy for a mean or an sd to be trusted in ",
                   excess_tail, show_tail))
        mh_text_add(text, "; report quantiles instead");
}

/* In others' files, a computed quantity that merely rounds to its bound would pass as sampled. */
static double is_crowded(const mh_summary *summary, const mh_column_summary *column) {
    return summary->draws->record && is_sampled(summary, column) && !isnan(column->crowded_end);
}

static void show_end(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    (void)summary;
    mh_text_format(text, " (at %.6g)",
                   fabs(column->crowded_end) < FLT_MIN ? 0 : column->crowded_end);
}

static void beyond_precision(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "draws come as near to a bound as a double can in ", is_crowded,
                   show_end))
        mh_text_add(text, ", so the mass that is nearer still may be missing; write the density "
                          "for the log or the logit of that parameter");
}

static double nears_largest_int(const mh_summary *summary, const mh_column_summary *column) {
    return column->wholeness && is_sampled(summary, column) && column->extent.high > 0.9 * INT_MAX;
}

static double nears_largest_double(const mh_summary *summary, const mh_column_summary *column) {
    return summary->draws->record && is_sampled(summary, column) &&
           fmax(column->extent.high, -column->extent.low) > DBL_MAX / 2;
}

static void unbounded(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "nothing but the limit of 32 bits seems to bound ",
                   nears_largest_int, NULL) ||
        name_worst(text, summary, "nothing but the largest double seems to bound ",
                   nears_largest_double, NULL))
        mh_text_add(text, "; give a proper prior, or an upper bound");
}

static bool all_finite(const double *values, size_t count) {
    return count == 0 || mh_extent_of(values, count).finite;
}

/* The first null figure that no other warning explains. */
static const char *unexplained_null(const mh_summary *summary, const mh_column_summary *column) {
    if (column->not_finite || column->constant || summary->rows < MH_ROWS_FOR_ESS)
        return NULL;
    size_t chains = summary->draws->chains;
    const struct {
        const char *name;
        bool defined;
    } figures[] = {
        {"sd", isfinite(column->sd)},
        {"rhat_rank", isfinite(column->rhat_rank)},
        {"ess_bulk", isfinite(column->ess_bulk)},
        {"ess_tail", isfinite(column->ess_tail)},
        {"mcse_mean", isfinite(column->mcse_mean)},
        {"mcse_quantiles", all_finite(column->mcse_quantiles, summary->options.quantile_count)},
        {"rhat_upper", chains == 1 || isfinite(column->rhat_upper)},
        {"geweke_z", !is_sampled(summary, column) || column->stuck_count > 0 || column->wholeness ||
                         all_finite(column->geweke_z, chains)},
        {"covariance", !is_sampled(summary, column) || isfinite(column->sd * column->sd)},
    };
    for (size_t i = 0; i < MH_COUNT(figures); i++)
        if (!figures[i].defined)
            return figures[i].name;
    return NULL;
}

static double has_null(const mh_summary *summary, const mh_column_summary *column) {
    return unexplained_null(summary, column) != NULL;
}

static void show_null(mh_text *text, const mh_summary *summary, const mh_column_summary *column) {
    mh_text_format(text, " (%s)", unexplained_null(summary, column));
}

static void undefined_figure(mh_text *text, const mh_summary *summary) {
    if (name_worst(text, summary, "a figure is null for ", has_null, show_null))
        mh_text_format(text,
                       ", because the part of a chain that it rests on never changes%s, or "
                       "because it overflows; raise M, or rescale very large values",
                       summary->weights.all ? " or has no weight" : "");
}

static void thinned_diagnostics(mh_text *text, const mh_summary *summary) {
    if (summary->stride > 1)
        mh_text_format(
            text,
            "%zu draws a parameter are too many to rank in memory, so rhat_rank, the "
            "effective sizes, standard errors, shortest intervals and geweke_z use one row in "
            "%zu and may understate the precision; the other figures use every row",
            summary->rows * summary->draws->chains, summary->stride);
}

enum {
    VETOES = 1,   /* it rules out `converged` */
    ANY_ROWS = 2, /* it is sought even if the rows are no Markov chain's */
    EXACT = 4     /* it is sought in exact draws, as those are */
};

/* Causes come before their symptoms. A code with no finder comes as a note. */
static const struct {
    const char *code;
    void (*find)(mh_text *text, const mh_summary *summary);
    int flags;
} WARNINGS[] = {
    {"truncated_file", NULL, 0},
    {"unequal_lengths", NULL, 0},
    {"missing_value", NULL, 0},
    {"ignored_column", NULL, 0},
    {"partial_summary", NULL, 0},
    {"code_path_changed", NULL, 0},
    {"improper", unbounded, VETOES},
    {"gave_up", NULL, VETOES},
    {"unexplored", mh_warn_unexplored, VETOES},
    {"many_modes", NULL, 0},
    {"label_switching", NULL, 0},
    {"evidence", NULL, 0},
    {"not_tuned", NULL, 0},
    {"nan_density", NULL, 0},
    {"failures", NULL, 0},
    {"many_rejections", NULL, 0},
    {"divergences", mh_warn_divergences, 0},
    {"few_round_trips", NULL, 0},
    {"not_mcmc", mh_warn_not_mcmc, VETOES | ANY_ROWS},
    {"identical_chains", mh_warn_identical_chains, VETOES},
    {"uneven_weights", mh_warn_uneven_weights, VETOES | ANY_ROWS},
    {"too_few_draws", too_few_draws, EXACT},
    {"one_chain", one_chain, 0},
    {"not_finite", not_finite, ANY_ROWS},
    {"constant", constant, 0},
    {"stuck_chain", stuck_chain, 0},
    {"beyond_precision", beyond_precision, VETOES},
    {"low_acceptance", low_acceptance, 0},
    {"high_acceptance", high_acceptance, 0},
    {"drift", drift, 0},
    {"chains_disagree", chains_disagree, 0},
    {"low_ess", low_ess, EXACT},
    {"too_few_digits", too_few_digits, VETOES | EXACT},
    {"first_order_disagrees", first_order_disagrees, EXACT},
    {"heavy_tails", heavy_tails, EXACT},
    {"undefined_figure", undefined_figure, 0},
    {"thinned_diagnostics", thinned_diagnostics, ANY_ROWS},
};

const char *mh_warnings_code(size_t index) {
    return index < MH_COUNT(WARNINGS) ? WARNINGS[index].code : NULL;
}

/* Notes that share a code become one warning. */
static void add(mh_arena *arena, mh_summary *summary, mh_note note) {
    for (size_t i = 0; i < summary->warning_count; i++) {
        mh_note *known = &summary->warnings[i];
        if (strcmp(known->code, note.code) != 0)
            continue;
        if (!strstr(known->message, note.message))
            known->message = mh_arena_format(arena, "%s; %s", known->message, note.message);
        return;
    }
    MH_APPEND(arena, summary->warnings, summary->warning_count, note);
}

void mh_warnings_find(mh_arena *arena, mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    int needed = draws->method                       ? ANY_ROWS
                 : mh_record_is_exact(draws->record) ? ANY_ROWS | EXACT
                                                     : 0;
    for (size_t i = 0; i < draws->note_count; i++)
        add(arena, summary, draws->notes[i]);
    for (size_t i = 0; draws->record && i < draws->record->note_count; i++)
        add(arena, summary, draws->record->notes[i]);
    for (size_t i = 0; i < MH_COUNT(WARNINGS); i++) {
        mh_text text = mh_text_new(arena);
        if (WARNINGS[i].find && (!needed || WARNINGS[i].flags & needed))
            WARNINGS[i].find(&text, summary);
        if (text.length > 0)
            add(arena, summary, (mh_note){WARNINGS[i].code, text.data});
    }
}

bool mh_warnings_veto(const mh_summary *summary) {
    for (size_t i = 0; i < MH_COUNT(WARNINGS); i++)
        for (size_t k = 0; k < summary->warning_count && WARNINGS[i].flags & VETOES; k++)
            if (strcmp(summary->warnings[k].code, WARNINGS[i].code) == 0)
                return true;
    return false;
}
