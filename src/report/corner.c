/* A triangle of panels: each column's histogram, over its contours with every later column. */
#include <math.h>

#include "report/contour.h"
#include "report/html.h"
#include "report/parts.h"
#include "report/plot.h"

enum { USUALLY_SHOWN = 6, FEWEST_POINTS = 50, MOST_POINTS = 20000, BINS = 24, LABEL = 14 };

typedef struct {
    mh_axis axis;
    double *shares; /* of the axis, for each point */
    double ess;
} margin;

static bool varies(const mh_column_summary *column) {
    return !column->not_finite && !column->fixed && column->sd > 0;
}

size_t *mh_corner_choose(mh_arena *arena, const mh_summary *summary, size_t *count) {
    size_t *columns = MH_NEW(arena, size_t, USUALLY_SHOWN);
    *count = 0;
    for (size_t i = 0; i < summary->draws->columns && *count < USUALLY_SHOWN; i++)
        if (varies(&summary->columns[i]) &&
            (i < summary->draws->sampled || *count < 2 || columns[0] >= summary->draws->sampled))
            columns[(*count)++] = i;
    return columns;
}

/* A whole number is spread evenly over the unit round it, by a sequence that is the column's own.
 */
static margin measure(mh_arena *arena, const mh_sketch *sketch, const mh_portrait *portrait,
                      size_t place, size_t points) {
    static const double PRIMES[MH_REPORT_MOST_CHOSEN] = {2,  3,  5,  7,  11, 13,
                                                         17, 19, 23, 29, 31, 37};
    const mh_summary *summary = sketch->summary;
    double room = portrait->whole ? 0.5 : 0, ess = summary->columns[portrait->column].ess_bulk;
    mh_axis_plan plan = {mh_report_name(arena, sketch, portrait->column, LABEL),
                         portrait->bulk.low - room, portrait->bulk.high + room, portrait->whole, 0};
    margin m = {mh_plot_panel_axis(arena, plan), MH_NEW(arena, double, points),
                fmin(ess, summary->weights.all ? summary->weights.effective_draws : INFINITY)};
    for (size_t p = 0; p < points; p++) {
        double shift = room * (2 * fmod((double)p * sqrt(PRIMES[place]), 1) - 1);
        m.shares[p] =
            mh_axis_share(&m.axis, portrait->pooled[p * portrait->count / points] + shift);
    }
    return m;
}

static double value_at(const mh_axis *axis, double share) {
    return axis->low + share * (axis->high - axis->low);
}

/* A bin holds as many whole numbers as any other. */
static void add_histogram(mh_plot *plot, const margin *m, bool whole, size_t points) {
    double heights[BINS + 1] = {0}, tallest = 1, span = m->axis.high - m->axis.low;
    double width = whole ? ceil(span / BINS) / span : 1.0 / BINS;
    for (size_t p = 0; p < points; p++)
        if (m->shares[p] >= 0 && m->shares[p] < 1)
            tallest = fmax(tallest, ++heights[(size_t)(m->shares[p] / width)]);
    mh_plot_layer(plot, "bars");
    for (size_t i = 0; i < BINS; i++)
        if (heights[i] > 0)
            mh_plot_box(plot, value_at(&m->axis, (double)i * width), 0,
                        value_at(&m->axis, (double)(i + 1) * width), 0.95 * heights[i] / tallest);
}

static void add_contours(mh_plot *plot, const margin *x, const margin *y, size_t points) {
    mh_arena *scratch = mh_arena_new(NULL);
    double effective = fmin(fmin(x->ess, y->ess), (double)points);
    const mh_surface *surface =
        mh_surface_new(scratch, x->shares, y->shares, points, fmax(effective, FEWEST_POINTS));
    for (size_t k = 0; k < MH_COUNT(mh_report_regions); k++) {
        size_t count;
        const mh_vertex *line =
            mh_surface_contour(scratch, surface, mh_report_regions[k].share, &count);
        mh_plot_layer(plot, mh_report_regions[k].name);
        for (size_t i = 0; i < count; i++)
            mh_plot_line_to(plot, value_at(&x->axis, line[i].x), value_at(&y->axis, line[i].y));
    }
    mh_arena_free(scratch);
}

static const char *find_obstacle(mh_arena *arena, const mh_sketch *sketch, const size_t *columns,
                                 size_t count) {
    for (size_t i = 0; i < count; i++) {
        const mh_portrait *portrait = mh_sketch_find(sketch, columns[i]);
        if (!portrait || sketch->pooled < FEWEST_POINTS)
            return "it needs 50 draws after burn-in";
        if (!varies(&sketch->summary->columns[columns[i]]))
            return mh_arena_format(arena, "%s is constant or not finite",
                                   mh_report_name(arena, sketch, columns[i], MH_HTML_NAME));
    }
    return count < 2 ? "it needs two parameters that vary" : NULL;
}

void mh_report_corner(mh_text *page, const mh_sketch *sketch, const size_t *columns, size_t count) {
    const char *obstacle = find_obstacle(page->arena, sketch, columns, count);
    if (obstacle) {
        mh_plot_absent(page, MH_PLOT_WIDE, "Corner", obstacle);
        return;
    }
    size_t points = mh_size_least(sketch->pooled, MOST_POINTS);
    margin *margins = MH_NEW(page->arena, margin, count);
    for (size_t i = 0; i < count; i++)
        margins[i] = measure(page->arena, sketch, mh_sketch_find(sketch, columns[i]), i, points);
    mh_plot_begin_grid(page, "Corner", "the densest " MH_REGIONS_KEY " of the draws", count);
    for (size_t row = 0; row < count; row++)
        for (size_t column = 0; column <= row; column++) {
            mh_panel panel = {row, column, &margins[column].axis,
                              row == column ? NULL : &margins[row].axis, row + 1 == count};
            mh_plot plot = mh_plot_begin_panel(page, panel);
            if (row == column)
                add_histogram(&plot, &margins[row], mh_sketch_find(sketch, columns[row])->whole,
                              points);
            else
                add_contours(&plot, &margins[column], &margins[row], points);
            mh_plot_end_panel(&plot, panel);
        }
    mh_plot_end_grid(page);
}
