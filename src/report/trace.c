/* Lines through evenly spaced draws of the coloured chains, over a band that holds every draw of
 * every chain, so that no excursion is lost between the points. */
#include <math.h>

#include "report/html.h"
#include "report/parts.h"
#include "report/plot.h"
#include "stats/sorted.h"

enum {
    DRAWS_FOR_SCALE = 40, /* fewer after burn-in do not show what range is usual */
    SPARSE_ROWS = 50      /* a trace of no more can bear heavier lines */
};

static mh_extent full_extent(const mh_sketch *sketch, const mh_portrait *portrait) {
    mh_extent full = {INFINITY, -INFINITY, false};
    for (const mh_extent *e = portrait->envelope; e < portrait->envelope + sketch->stretches; e++)
        if (e->finite)
            full = (mh_extent){fmin(full.low, e->low), fmax(full.high, e->high), true};
    return full;
}

/* A far start or a rare excursion is cut off where it would flatten all the rest. */
static mh_extent shown_extent(const mh_portrait *portrait, mh_extent full) {
    if (portrait->count < DRAWS_FOR_SCALE)
        return full;
    double low = mh_sorted_quantile(portrait->sorted, portrait->count, 0.001);
    double high = mh_sorted_quantile(portrait->sorted, portrait->count, 0.999);
    double width = high > low ? high - low : INFINITY;
    return (mh_extent){low - full.low > 2 * width ? low - width / 2 : full.low,
                       full.high - high > 2 * width ? high + width / 2 : full.high, true};
}

static const char *note_cuts(mh_arena *arena, mh_extent full, mh_extent shown) {
    if (shown.low == full.low && shown.high == full.high)
        return NULL;
    double width = full.high - full.low;
    return mh_arena_format(arena, "cut off; the draws run from %s to %s",
                           mh_html_rounded(arena, full.low, fmin(width, fabs(full.low)), 3),
                           mh_html_rounded(arena, full.high, fmin(width, fabs(full.high)), 3));
}

/* Along the top and back along the bottom. */
static void add_envelope(mh_plot *plot, const mh_sketch *sketch, const mh_portrait *portrait) {
    mh_plot_layer(plot, "band");
    for (size_t i = 0; i < 2 * sketch->stretches; i++) {
        bool top = i < sketch->stretches;
        size_t stretch = top ? i : 2 * sketch->stretches - 1 - i;
        mh_extent extent = portrait->envelope[stretch];
        double row = ((double)stretch + 0.5) * (double)sketch->stretch_rows - 0.5;
        if (extent.finite)
            mh_plot_line_to(plot, mh_sketch_iteration(sketch, row), top ? extent.high : extent.low);
    }
}

void mh_report_trace(mh_text *page, const mh_sketch *sketch, const mh_portrait *portrait) {
    const mh_draws *draws = sketch->summary->draws;
    const mh_excerpt *trace = &portrait->trace;
    mh_extent full = full_extent(sketch, portrait);
    if (!full.finite) {
        mh_plot_absent(page, MH_PLOT_WIDE, "Trace", "no draw is finite");
        return;
    }
    mh_extent shown = shown_extent(portrait, full);
    const char *name = mh_report_name(page->arena, sketch, portrait->column, MH_HTML_LABEL);
    double end = mh_sketch_iteration(sketch, (double)draws->rows - 1);
    mh_plot plot =
        mh_plot_begin(page, (mh_frame){.title = "Trace",
                                       .note = note_cuts(page->arena, full, shown),
                                       .shape = MH_PLOT_WIDE,
                                       .x = {"iteration", 0, end, true, 0.005},
                                       .y = {name, shown.low, shown.high, portrait->whole, 0.04}});
    double burn_in = mh_sketch_iteration(sketch, (double)draws->burn_in_rows - 0.5);
    if (draws->burn_in_rows > 0) {
        mh_plot_layer(&plot, "burn-in");
        mh_plot_box(&plot, plot.x.low, plot.y.low, burn_in, plot.y.high);
    }
    if (trace->stride > 1 || sketch->colours < draws->chains)
        add_envelope(&plot, sketch, portrait);
    for (size_t colour = 0; colour < sketch->colours; colour++) {
        mh_plot_coloured_layer(&plot, trace->rows > SPARSE_ROWS ? "thread" : "line", colour);
        for (size_t i = 0; i < trace->rows; i++)
            mh_plot_line_to(&plot, mh_sketch_iteration(sketch, (double)(i * trace->stride)),
                            trace->values[colour * trace->rows + i]);
    }
    if (draws->burn_in_rows > 0) { /* dense lines can hide the shading */
        mh_plot_layer(&plot, "level");
        mh_plot_segment(&plot, burn_in, plot.y.low, burn_in, plot.y.high);
    }
    mh_plot_end(&plot);
}
