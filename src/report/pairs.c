/* The lower triangle of a matrix of scatter plots. */
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "report/html.h"
#include "report/parts.h"
#include "report/plot.h"

enum { MOST_PAIRED = 5, MOST_POINTS = 2000 };

/* Multiples of these, less their whole parts, fill the unit square evenly. */
static const double SCATTER[2] = {0.7548776662466927, 0.5698402909980532};

static size_t points_of(const mh_portrait *portrait) {
    return portrait->count < MOST_POINTS ? portrait->count : MOST_POINTS;
}

/* Whole numbers are spread out, or else all their points would coincide. */
static double coordinate(const mh_portrait *portrait, size_t draw, size_t point, size_t axis) {
    double shift = portrait->whole ? 0.6 * (fmod((double)point * SCATTER[axis], 1) - 0.5) : 0;
    return portrait->pooled[draw] + shift;
}

static mh_axis_plan plan_axis(mh_arena *arena, const mh_sketch *sketch,
                              const mh_portrait *portrait) {
    double room = portrait->whole ? 0.4 : 0;
    return (mh_axis_plan){mh_report_name(arena, sketch, portrait->column, MH_HTML_LABEL),
                          portrait->bulk.low - room, portrait->bulk.high + room, portrait->whole,
                          0.03};
}

/* A colour of sketch->colours stands for all the chains that have none. */
static void add_points(mh_plot *plot, const mh_sketch *sketch, const mh_portrait *x,
                       const mh_portrait *y, size_t colour) {
    size_t points = points_of(x);
    for (size_t point = 0; point < points; point++) {
        size_t draw = point * x->count / points;
        if (mh_sketch_colour(sketch, mh_sketch_chain(sketch, draw)) == colour)
            mh_plot_dot(plot, coordinate(x, draw, point, 0), coordinate(y, draw, point, 1));
    }
}

/* GSL's sums of squares leave the range of a double unless the values are near 1. */
static double correlation_of(const mh_sketch *sketch, const mh_portrait *x, const mh_portrait *y) {
    mh_arena *scratch = mh_arena_new(NULL);
    double *scaled = MH_NEW(scratch, double, 2 * x->count);
    for (size_t i = 0; i < x->count; i++) {
        scaled[2 * i] = x->pooled[i] * sketch->summary->columns[x->column].scale;
        scaled[2 * i + 1] = y->pooled[i] * sketch->summary->columns[y->column].scale;
    }
    double correlation = gsl_stats_correlation(scaled, 2, scaled + 1, 2, x->count);
    mh_arena_free(scratch);
    return correlation;
}

static void add_pair(mh_text *page, const mh_sketch *sketch, const mh_portrait *x,
                     const mh_portrait *y, mh_plot_shape shape) {
    double correlation = correlation_of(sketch, x, y);
    mh_frame frame = {
        .title = "Correlation",
        .note = mh_html_number(page->arena, correlation, fabs(correlation) > 0.99 ? -5 : -2),
        .shape = shape,
        .x = plan_axis(page->arena, sketch, x),
        .y = plan_axis(page->arena, sketch, y)};
    mh_plot plot = mh_plot_begin(page, frame);
    mh_plot_layer(&plot, "dots other");
    add_points(&plot, sketch, x, y, sketch->colours);
    for (size_t colour = 0; colour < sketch->colours; colour++) {
        mh_plot_coloured_layer(&plot, "dots", colour);
        add_points(&plot, sketch, x, y, colour);
    }
    mh_plot_end(&plot);
}

static bool varies(const mh_sketch *sketch, const mh_portrait *p) {
    return !sketch->summary->columns[p->column].not_finite && p->bulk.low < p->bulk.high;
}

void mh_report_pair(mh_text *page, const mh_sketch *sketch, const mh_portrait *x,
                    const mh_portrait *y) {
    if (varies(sketch, x) && varies(sketch, y))
        add_pair(page, sketch, x, y, MH_PLOT_TALL);
    else
        mh_plot_absent(page, MH_PLOT_TALL, "Correlation", "a parameter is constant or not finite");
}

/* The worst-mixing columns that vary, in the order of the table. */
static size_t choose(const mh_sketch *sketch, const mh_portrait **chosen) {
    size_t count = 0;
    for (size_t i = 0; i < sketch->count && count < MOST_PAIRED; i++) {
        const mh_portrait *p = &sketch->portraits[i];
        if (!varies(sketch, p))
            continue;
        size_t at = count++;
        for (; at > 0 && chosen[at - 1]->column > p->column; at--)
            chosen[at] = chosen[at - 1];
        chosen[at] = p;
    }
    return count;
}

void mh_report_pairs(mh_text *page, const mh_sketch *sketch) {
    const mh_portrait *chosen[MOST_PAIRED];
    size_t count = choose(sketch, chosen), columns = sketch->summary->draws->columns;
    if (count < 2)
        return;
    const char *method = sketch->summary->draws->method;
    mh_text_format(page, "<section><h2>Pairs</h2>\n<p class=\"aside\">%s%s%s",
                   mh_html_count(page->arena, points_of(chosen[0]), "draw"),
                   method ? "" : " after burn-in",
                   sketch->resampled ? ", picked in proportion to their weights" : "");
    if (count < columns)
        mh_text_format(page, ", of the %zu %s parameters that vary, out of %zu", count,
                       mh_report_first(sketch), columns);
    bool whole = false;
    for (size_t i = 0; i < count; i++)
        whole |= chosen[i]->whole;
    mh_text_format(page, ". Far tails are cut off.%s</p>\n",
                   whole ? " Whole numbers are jittered." : "");
    for (size_t row = 1; row < count; row++) {
        mh_text_add(page, "<div class=\"figures\">\n");
        for (size_t column = 0; column < row; column++)
            add_pair(page, sketch, chosen[column], chosen[row],
                     count < MOST_PAIRED ? MH_PLOT_TALL : MH_PLOT_SQUARE);
        mh_text_add(page, "</div>\n");
    }
    mh_text_add(page, "</section>\n");
}
