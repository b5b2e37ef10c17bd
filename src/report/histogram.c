/* Heights are densities among all the draws, those beyond the axis too, so that they can be
 * compared with a known curve. */
#include <math.h>
#include <string.h>

#include "report/html.h"
#include "report/parts.h"
#include "report/plot.h"
#include "stats/sorted.h"

enum { FEWEST_BINS = 8, MOST_BINS = 80, CURVE_POINTS = 240 };

typedef struct {
    double low, width;
    size_t count;
    bool discrete; /* a bin a value */
    double *heights, tallest;
    double outside; /* the share of the draws */
} histogram;

static double edge(const histogram *bins, double index) {
    return bins->low + index * bins->width;
}

/* Edges are round, so that a bound such as 0 is one, or lie midway between whole numbers. */
static histogram lay_out(const mh_summary *summary, const mh_portrait *portrait) {
    mh_extent bulk = portrait->bulk;
    if (bulk.low == bulk.high && fabs(bulk.low) < 1e15)
        return (histogram){.low = bulk.low - 0.5, .width = 1, .count = 1, .discrete = true};
    mh_axis_plan range = mh_axis_tamed((mh_axis_plan){.low = bulk.low, .high = bulk.high});
    double draws = fmin((double)portrait->count,
                        summary->weights.all ? summary->weights.effective_draws : INFINITY);
    double most = fmin(fmax(3 * cbrt(draws), FEWEST_BINS), MOST_BINS);
    double width = mh_axis_round_step((range.high - range.low) / most);
    if (portrait->whole && range.high - range.low <= 3 * FEWEST_BINS)
        width = 1;
    width = portrait->whole ? fmax(width, 1) : width;
    double low = fmin(floor(range.low / width) * width, range.low) - (portrait->whole ? 0.5 : 0);
    return (histogram){.low = low,
                       .width = width,
                       .count = (size_t)((range.high - low) / width) + 1,
                       .discrete = portrait->whole && width == 1};
}

static histogram count_draws(mh_arena *arena, const mh_summary *summary,
                             const mh_portrait *portrait) {
    histogram bins = lay_out(summary, portrait);
    bins.heights = MH_NEW(arena, double, bins.count);
    size_t count = portrait->count;
    size_t first = mh_sorted_count_below(portrait->sorted, count, bins.low), before = first;
    for (size_t i = 0; i < bins.count; i++) {
        size_t below = mh_sorted_count_below(portrait->sorted, count, edge(&bins, (double)i + 1));
        bins.heights[i] = (double)(below - before) / (double)count / bins.width;
        bins.tallest = fmax(bins.tallest, bins.heights[i]);
        before = below;
    }
    bins.outside = (double)(count - (before - first)) / (double)count;
    return bins;
}

typedef struct {
    bool dotted, exact;
    size_t count;
    double x[CURVE_POINTS], y[CURVE_POINTS], tallest;
} overlay;

static overlay follow_curve(const mh_draws *draws, size_t column, const histogram *bins) {
    const mh_record *record = draws->record;
    if (!record || !record->curves || column >= record->sampled || !record->curves[column].family)
        return (overlay){0};
    const mh_curve *curve = &record->curves[column];
    overlay known = {.dotted = strcmp(curve->family, "categorical") == 0, .exact = curve->exact};
    known.count = known.dotted ? bins->count : CURVE_POINTS;
    for (size_t i = 0; i < known.count; i++) {
        double x = edge(bins, ((double)i + 0.5) * (double)bins->count / (double)known.count);
        known.x[i] = known.dotted ? round(x) : x;
        known.y[i] = mh_curve_density(curve, known.x[i]);
        known.tallest = fmax(known.tallest, known.y[i]);
    }
    return known;
}

static const char *write_note(mh_arena *arena, const overlay *known, double outside,
                              bool not_finite) {
    mh_text note = mh_text_new(arena);
    if (known->count > 0)
        mh_text_format(&note, "<span class=\"key %s\"></span>%s",
                       known->dotted  ? "exact-dot"
                       : known->exact ? "exact"
                                      : "prior",
                       known->exact ? "exact" : "prior");
    if (not_finite)
        mh_text_format(&note, "%sfinite draws only", note.length ? "; " : "");
    if (outside >= 0.001)
        mh_text_format(&note, "%s%.1f%% beyond the axis", note.length ? "; " : "", 100 * outside);
    return note.data;
}

void mh_report_histogram(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait) {
    const mh_summary *summary = sketch->summary;
    if (portrait->count == 0) {
        mh_plot_absent(page, MH_PLOT_PLAIN, "Histogram", "no finite draw follows burn-in");
        return;
    }
    histogram bins = count_draws(page->arena, summary, portrait);
    overlay known = follow_curve(summary->draws, portrait->column, &bins);
    double top = 1.05 * fmax(bins.tallest, fmin(known.tallest, 2 * bins.tallest));
    mh_frame frame = {.title = "Histogram",
                      .note = write_note(page->arena, &known, bins.outside,
                                         summary->columns[portrait->column].not_finite),
                      .x = {mh_report_name(page->arena, sketch, portrait->column, MH_HTML_LABEL),
                            bins.low, edge(&bins, (double)bins.count), portrait->whole,
                            bins.count == 1 ? 1 : 0.02},
                      .y = {.label = bins.discrete ? "probability" : "density", .high = top}};
    mh_plot plot = mh_plot_begin(page, frame);
    mh_plot_layer(&plot, "bars");
    double gap = bins.discrete ? 0.15 : 0;
    for (size_t i = 0; i < bins.count; i++)
        if (bins.heights[i] > 0)
            mh_plot_box(&plot, edge(&bins, (double)i + gap), 0, edge(&bins, (double)i + 1 - gap),
                        bins.heights[i]);
    if (known.count > 0)
        mh_plot_layer(&plot, known.dotted ? "exact spots" : known.exact ? "exact" : "prior");
    for (size_t i = 0; i < known.count; i++)
        (known.dotted ? mh_plot_dot : mh_plot_line_to)(&plot, known.x[i], known.y[i]);
    mh_plot_end(&plot);
}
