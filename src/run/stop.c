/* Once chains have mixed, ESS grows as the rows kept and R-hat - 1 falls as their inverse, so a
 * failed check predicts the length that will pass. Before they mix, ESS stays near the number of
 * chains however long they are: that is a stall. Every slow chain starts with one, so a stall ends
 * the run only when it is very long, or when going on is both costly and unpromising. */
#include "run/stop.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "stats/worst.h"

static const double FEWEST_ROWS = 100, ROWS_PER_EFFECTIVE_DRAW = 1.3;

/* The kept rows grow by the predicted factor times the margin. Under M: auto a check that fails is
 * cheap (run/suspect.h), so the steps are short. */
typedef struct {
    double margin, least, most;
} growth_rule;
static const growth_rule USUAL_GROWTH = {1.2, 1.3, 4}, AUTO_GROWTH = {1.1, 1.2, 2};
static const growth_rule DIGITS_GROWTH = {1.1, 1.2, 8}; /* once the chains have mixed */

/* The run gives up if it meets all of one row. */
static const struct {
    double stall;     /* the growth in rows since ESS last doubled */
    double values;    /* drawn so far */
    double overshoot; /* the predicted length over the ceiling */
} HOPELESS[] = {{16, 1e6, 2}, {64, 3e7, 0}, {512, 1e6, 0}};

static uint64_t length_of(double rows, uint64_t thin) {
    return (uint64_t)fmin(ceil(rows) * (double)thin, 0x1p53);
}

/* The largest of many R-hats needs more rows to come under the bound than one does. M: auto looks
 * as soon as independent draws would, where each parameter has two R-hats of split chains. */
double mh_stop_first_rows(const mh_spec *spec, size_t sampled) {
    double for_ess = ROWS_PER_EFFECTIVE_DRAW * spec->convergence.ess / (double)spec->chains;
    if (sampled == 0) /* the draws are exact */
        return fmax(FEWEST_ROWS, for_ess);
    double excess = spec->convergence.is_auto
                        ? mh_worst_variance(2 * (double)sampled, 2 * (double)spec->chains - 1) - 1
                        : 1 + 0.5 * ilogb((double)sampled);
    return fmax(FEWEST_ROWS, fmax(for_ess, excess / (spec->convergence.rhat - 1)));
}

static uint64_t first_length(const mh_spec *spec, size_t sampled) {
    double kept = mh_stop_first_rows(spec, sampled);
    return length_of((double)mh_rows_stored(spec->burn_in, spec->thin) + kept, spec->thin);
}

void mh_stop_follow(mh_stop *stop, const mh_spec *spec, size_t sampled, uint64_t iterations) {
    const mh_convergence *wanted = &spec->convergence;
    /* A higher ceiling leaves every check as it was, but for one that gave up. */
    if (wanted->stop && stop->wanted.stop && wanted->rhat == stop->wanted.rhat &&
        wanted->ess == stop->wanted.ess && wanted->is_auto == stop->wanted.is_auto &&
        wanted->digits == stop->wanted.digits && wanted->levels == stop->wanted.levels &&
        spec->length >= stop->ceiling && iterations > 0) {
        if (spec->length > stop->ceiling && stop->verdict == MH_STOP_GAVE_UP)
            stop->verdict = MH_STOP_GOING;
        stop->ceiling = spec->length;
        return;
    }
    *stop = (mh_stop){.wanted = *wanted, .ceiling = spec->length};
    if (wanted->stop) {
        uint64_t first = first_length(spec, sampled);
        stop->altered = iterations > first;
        stop->next = stop->altered ? iterations : first;
    }
}

uint64_t mh_stop_goal(const mh_stop *stop) {
    return stop->wanted.stop && stop->next < stop->ceiling ? stop->next : stop->ceiling;
}

bool mh_stop_is_due(const mh_stop *stop, uint64_t iterations) {
    return stop->wanted.stop && stop->verdict == MH_STOP_GOING && iterations == stop->next;
}

/* By what factor the kept rows fall short. Infinite if there is no telling: a figure is undefined,
 * or all are good and it is a warning that stands in the way. */
static double shortfall(const mh_convergence *wanted, const mh_column_summary *column) {
    double factor = fmax(wanted->ess / fmin(column->ess_bulk, column->ess_tail),
                         (column->rhat_rank - 1) / (wanted->rhat - 1));
    return factor > 1 && !isnan(column->rhat_rank) ? factor : INFINITY;
}

static bool is_improper(const mh_record *record) {
    for (size_t i = 0; record && i < record->note_count; i++)
        if (strcmp(record->notes[i].code, "improper") == 0)
            return true;
    return false;
}

void mh_stop_judge(mh_stop *stop, size_t suspect, const mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    if (summary->converged || summary->is_spoiled || is_improper(draws->record)) {
        stop->verdict = summary->converged ? MH_STOP_CONVERGED : MH_STOP_FUTILE;
        return;
    }
    const mh_column_summary *column = &summary->columns[suspect];
    size_t kept = draws->rows - draws->burn_in_rows;
    double factor = shortfall(&stop->wanted, column);
    bool has_doubled = isfinite(factor) && column->ess_bulk > 2 * stop->mark_ess;
    /* M: auto names a suspect even where a warning is all that stands in the way. */
    bool is_new = suspect != stop->suspect && (isfinite(factor) || !stop->wanted.is_auto);
    bool lacks_digits = summary->digits_shortfall > 1 && isfinite(summary->digits_shortfall);
    if (lacks_digits)
        factor = summary->digits_shortfall;
    if (stop->mark_rows == 0 || is_new || has_doubled || lacks_digits) {
        stop->suspect = suspect;
        stop->mark_ess = isfinite(column->ess_bulk) ? column->ess_bulk : 0;
        stop->mark_rows = kept;
    }
    if (stop->wanted.is_auto && stop->next == stop->ceiling) {
        stop->verdict = MH_STOP_GAVE_UP;
        return;
    }
    double values = (double)stop->next * (double)draws->chains * (double)draws->columns;
    double predicted = factor * (double)kept * (double)draws->thin;
    for (size_t i = 0; i < MH_COUNT(HOPELESS); i++)
        if ((double)kept >= HOPELESS[i].stall * (double)stop->mark_rows &&
            values >= HOPELESS[i].values &&
            predicted >= HOPELESS[i].overshoot * (double)stop->ceiling) {
            stop->verdict = MH_STOP_GAVE_UP;
            return;
        }
    growth_rule rule = lacks_digits           ? DIGITS_GROWTH
                       : stop->wanted.is_auto ? AUTO_GROWTH
                                              : USUAL_GROWTH;
    double growth = fmin(fmax(rule.margin * factor, rule.least), rule.most);
    size_t before = mh_rows_stored(stop->next, draws->thin) - kept;
    stop->next = length_of((double)before + growth * (double)kept, draws->thin);
    if (stop->wanted.is_auto)
        stop->next = mh_size_least(stop->next, stop->ceiling);
}

mh_note mh_stop_note(mh_arena *arena, const mh_stop *stop) {
    if (stop->wanted.is_auto && stop->next == stop->ceiling)
        return (mh_note){
            "gave_up",
            mh_arena_format(arena,
                            "gave up after %" PRIu64 " iterations, which is as long a run, or as "
                            "large a store, as M: auto makes; to go on, resume with a larger "
                            "number for M",
                            stop->next)};
    return (mh_note){
        "gave_up",
        mh_arena_format(arena,
                        "gave up after %" PRIu64 " of at most %" PRIu64
                        " iterations, as the chains have come no nearer to converging since %zu "
                        "rows were kept. The target may be improper, or the jump may not suit it; "
                        "to go on regardless, resume with %s",
                        stop->next, stop->ceiling, stop->mark_rows,
                        stop->wanted.is_auto ? "a larger number for M"
                                             : "convergence.stop: false and a larger M")};
}
