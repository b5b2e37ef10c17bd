/* Autocorrelation, and the rank plot and R-hat of Vehtari et al. (2021). */
#include <math.h>

#include "report/parts.h"
#include "report/plot.h"
#include "stats/rhat.h"
#include "stats/sorted.h"
#include "summary/column.h"
#include "summary/weights.h"

enum { RANK_BINS = 20, RHAT_POINTS = 40 };

typedef struct {
    mh_text *page;
    mh_arena *scratch;
    const mh_sketch *sketch;
    const mh_portrait *portrait;
    mh_chains sample;
} subject;

static void add_autocorrelation(const subject *s, const char *title) {
    const mh_excerpt *lagged = &s->portrait->lagged;
    size_t count = lagged->chains, rows = lagged->rows;
    mh_chains chains = mh_chains_rescaled(mh_chains_of(lagged->values, count, rows),
                                          mh_extent_of(lagged->values, count * rows),
                                          s->portrait->sorted[s->portrait->count / 2]);
    double *memory = MH_NEW(s->scratch, double, mh_autocovariance_scratch(count, rows));
    mh_autocovariance series = mh_autocovariance_new(s->scratch, count, rows, memory);
    mh_autocovariance_start(&series, chains);
    double variance = mh_autocovariance_at(&series, 0), correlations[MH_SKETCH_LAGS + 1];
    if (!(variance > 0)) {
        mh_plot_absent(s->page, MH_PLOT_PLAIN, title, "the chains hardly move");
        return;
    }
    size_t lags = 0;
    for (; lags <= MH_SKETCH_LAGS && lags <= rows / 2; lags++)
        correlations[lags] = mh_autocovariance_at(&series, lags) / variance;
    double unit = (double)lagged->stride * (double)s->sketch->summary->draws->thin;
    mh_frame frame = {
        .title = title,
        .note = s->sample.weights ? "of the rows, unweighted"
                : count > 1       ? "within chains"
                                  : NULL,
        .x = {"lag (iterations)", 0, (double)(lags - 1) * unit, true, 0.025},
        .y = {"autocorrelation", fmin(mh_extent_of(correlations, lags).low, 0), 1, false, 0.04}};
    mh_plot plot = mh_plot_begin(s->page, frame);
    mh_plot_layer(&plot, "stems");
    for (size_t i = 0; i < lags; i++)
        mh_plot_segment(&plot, (double)i * unit, 0, (double)i * unit, correlations[i]);
    mh_plot_level(&plot, 0);
    mh_plot_end(&plot);
}

/* percents[bin * chains + chain]. Tied draws share the ranks that they span, so chains that agree
 * are flat even if their draws are discrete. */
static double *bin_ranks(const subject *s, mh_chains chains) {
    const double *sorted = s->portrait->sorted;
    size_t count = s->portrait->count;
    double *percents = mh_arena_array(s->scratch, RANK_BINS * chains.count, sizeof *percents);
    double *before = MH_NEW(s->scratch, double, chains.count);
    for (size_t bin = 0; bin < RANK_BINS; bin++) {
        double rank = (double)(count * (bin + 1)) / RANK_BINS,
               edge = sorted[(size_t)ceil(rank) - 1];
        size_t first = mh_sorted_count_below(sorted, count, edge);
        size_t end = mh_sorted_count_below(sorted, count, nextafter(edge, INFINITY));
        double tied_share = (rank - (double)first) / (double)(end - first);
        for (size_t chain = 0; chain < chains.count; chain++) {
            const double *values = mh_chains_start(chains, chain);
            const double *weights = mh_chains_weights(chains, chain);
            double below = 0, tied = 0, all = 0;
            for (size_t row = 0; row < chains.length; row++) {
                double weight = weights ? weights[row] : 1;
                below += weight * (values[row] < edge);
                tied += weight * (values[row] == edge);
                all += weight;
            }
            double through = below + tied_share * tied;
            percents[bin * chains.count + chain] =
                all > 0 ? 100 * (through - before[chain]) / all : 0;
            before[chain] = through;
        }
    }
    return percents;
}

static void add_ranks(const subject *s, const char *title) {
    bool alone = s->sample.count == 1;
    mh_chains chains = alone ? mh_chains_split(s->sample) : s->sample;
    const double *percents = bin_ranks(s, chains);
    double width = 100.0 / RANK_BINS, top = mh_extent_of(percents, RANK_BINS * chains.count).high;
    mh_frame frame = {.title = title,
                      .note = alone ? "of the chain's two halves" : "flat if the chains agree",
                      .x = {.label = "rank among all draws (%)", .high = 100},
                      .y = {.label = chains.weights ? "share of weight (%)" : "share of draws (%)",
                            .high = fmax(2 * width, 1.05 * top)}};
    mh_plot plot = mh_plot_begin(s->page, frame);
    size_t colours = alone ? 2 : s->sketch->colours;
    if (colours < chains.count)
        mh_plot_layer(&plot, "band");
    for (size_t bin = 0; bin < RANK_BINS && colours < chains.count; bin++) {
        mh_extent all = mh_extent_of(percents + bin * chains.count, chains.count);
        mh_plot_box(&plot, (double)bin * width, all.low, (double)(bin + 1) * width, all.high);
    }
    for (size_t colour = 0; colour < colours; colour++) {
        const double *own = percents + (alone ? colour : s->sketch->coloured[colour]);
        mh_plot_coloured_layer(&plot, "line", colour);
        for (size_t bin = 0; bin < RANK_BINS; bin++) {
            mh_plot_line_to(&plot, (double)bin * width, own[bin * chains.count]);
            mh_plot_line_to(&plot, (double)(bin + 1) * width, own[bin * chains.count]);
        }
    }
    mh_plot_level(&plot, width);
    mh_plot_end(&plot);
}

static size_t rows_at(const subject *s, size_t point) {
    return s->sample.length * (point + 1) / RHAT_POINTS;
}

/* Raises each point to the split R-hat of the normal scores up to it. The ranks are those among
 * the whole sample, which spares a sort for each point. */
static void compare_halves(const subject *s, mh_ranking *ranking, double *scores, double *rhats) {
    mh_ranking_normal_scores(ranking, scores);
    mh_chains chains = mh_chains_of(scores, s->sample.count, s->sample.length);
    chains.weights = s->sample.weights;
    mh_moments *halves = MH_NEW(s->scratch, mh_moments, 2 * chains.count);
    for (size_t point = 0; point < RHAT_POINTS; point++) {
        size_t rows = rows_at(s, point), half = rows / 2;
        if (rows < MH_ROWS_FOR_RHAT)
            continue;
        mh_chains_moments(mh_chains_window(chains, 0, half), halves);
        mh_chains_moments(mh_chains_window(chains, rows - half, half), halves + chains.count);
        rhats[point] = fmax(rhats[point], mh_rhat(halves, 2 * chains.count,
                                                  mh_weights_length(s->sketch->summary, half)));
    }
}

static void follow_rhat(const subject *s, double *rhats) {
    size_t count = s->sample.count * s->sample.length;
    mh_ranking ranking = mh_ranking_new(count, MH_NEW(s->scratch, double, mh_ranking_memory(count)),
                                        MH_NEW(s->scratch, double, count));
    double *scores = MH_NEW(s->scratch, double, count);
    for (size_t point = 0; point < RHAT_POINTS; point++)
        rhats[point] = NAN;
    mh_ranking_sort(&ranking, s->sample.values, scores);
    if (s->sample.weights &&
        mh_ranking_weigh(&ranking, s->sample.weights, MH_NEW(s->scratch, double, 2 * count))
                .count == 0)
        return;
    compare_halves(s, &ranking, scores, rhats);
    mh_ranking_fold(&ranking, mh_sorted_quantile(s->portrait->sorted, s->portrait->count, 0.5));
    compare_halves(s, &ranking, scores, rhats);
}

static void add_rhat(const subject *s, const char *title) {
    double rhats[RHAT_POINTS], limit = s->sketch->summary->options.rhat;
    follow_rhat(s, rhats);
    double last = rhats[RHAT_POINTS - 1], low = 1, high = 2 * limit - 1;
    if (!isfinite(last)) {
        mh_plot_absent(s->page, MH_PLOT_PLAIN, title,
                       s->sample.weights ? "the chains hardly move, or lack weight"
                                         : "the chains hardly move");
        return;
    }
    for (size_t point = 0; point < RHAT_POINTS; point++) {
        low = fmin(low, rhats[point]);
        high = isfinite(rhats[point]) ? fmax(high, rhats[point]) : high;
    }
    high = fmin(high, 1 + 10 * (fmax(last, limit) - 1)); /* the first points can dwarf the rest */
    const mh_excerpt *sample = &s->portrait->sample;
    double first_row = (double)sample->first_row, stride = (double)sample->stride;
    mh_frame frame = {
        .title = title,
        .note = mh_arena_format(s->scratch, "of the draws so far; limit %g", limit),
        .x = {.label = "iteration",
              .low = mh_sketch_iteration(s->sketch, first_row) - 1,
              .high = mh_sketch_iteration(s->sketch, (double)s->sketch->summary->draws->rows - 1),
              .whole = true},
        .y = {"R-hat", low, high, false, 0.04}};
    mh_plot plot = mh_plot_begin(s->page, frame);
    mh_plot_level(&plot, limit);
    mh_plot_layer(&plot, "course");
    for (size_t point = 0; point < RHAT_POINTS; point++) {
        double row = first_row + ((double)rows_at(s, point) - 1) * stride;
        mh_plot_line_to(&plot, mh_sketch_iteration(s->sketch, row), rhats[point]);
    }
    mh_plot_end(&plot);
}

static const char *find_obstacle(const mh_column_summary *figures, const mh_portrait *portrait) {
    if (figures->not_finite)
        return "a draw is not finite";
    if (portrait->sample.rows < MH_ROWS_FOR_RHAT)
        return "too few draws follow burn-in";
    return figures->constant ? "no chain moves" : NULL;
}

void mh_report_mixing(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait) {
    static const struct {
        const char *title;
        void (*add)(const subject *s, const char *title);
    } FIGURES[] = {
        {"Autocorrelation", add_autocorrelation}, {"Ranks", add_ranks}, {"R-hat", add_rhat}};
    const mh_summary *summary = sketch->summary;
    const char *obstacle = find_obstacle(&summary->columns[portrait->column], portrait);
    subject s = {
        page, mh_arena_new(NULL), sketch, portrait,
        mh_chains_of(portrait->sample.values, portrait->sample.chains, portrait->sample.rows)};
    s.sample.weights = sketch->sample_weights;
    for (size_t i = 0; i < MH_COUNT(FIGURES); i++) {
        if (obstacle)
            mh_plot_absent(page, MH_PLOT_PLAIN, FIGURES[i].title, obstacle);
        else
            FIGURES[i].add(&s, FIGURES[i].title);
    }
    mh_arena_free(s.scratch);
}
