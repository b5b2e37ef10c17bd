/* The elements of a vector side by side, alone or against the data that they replicate. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/html.h"
#include "report/parts.h"
#include "report/plot.h"
#include "stats/sort.h"
#include "stats/sorted.h"
#include "store/variable.h"

enum {
    MOST_MARKS = 500,
    MOST_VALUES = 2000000,
    MOST_DRAWS = 20000,
    FEW_ELEMENTS = 20, /* which need no wide plot */
    REPLICATES = 30,
    MOST_STEPS = 100 /* in a cumulative distribution */
};

const mh_region_style mh_report_regions[] = {{"outer", 0.95}, {"inner", 0.68}};

typedef struct {
    double place, median, ends[2][2]; /* by region */
    double datum;
} mark;

/* Returns how many are finite, and puts those first, in order. */
static size_t sort_finite(double *values, size_t count) {
    mh_arena *scratch = mh_arena_new(NULL);
    double *finite = MH_NEW(scratch, double, count);
    uint64_t *order = MH_NEW(scratch, uint64_t, 2 * count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i]))
            finite[kept++] = values[i];
    if (kept > 0)
        mh_sort_order(finite, kept, order, order + count);
    for (size_t i = 0; i < kept; i++)
        values[i] = finite[(uint32_t)order[i]];
    mh_arena_free(scratch);
    return kept;
}

static void measure(mark *m, double *values, size_t draws) {
    size_t count = sort_finite(values, draws);
    m->median = count ? mh_sorted_quantile(values, count, 0.5) : NAN;
    for (size_t k = 0; k < 2; k++)
        for (size_t side = 0; side < 2; side++) {
            double p = 0.5 + ((double)side - 0.5) * mh_report_regions[k].share;
            m->ends[k][side] = count ? mh_sorted_quantile(values, count, p) : NAN;
        }
}

/* The elements of one vector stand at their indices, and any others at 1, 2 and so on. */
static bool are_of_one_vector(const mh_draws *draws, const size_t *columns, size_t count) {
    const char *first = draws->names[*columns];
    size_t stem = mh_variable_stem(first);
    for (size_t i = 0; i < count; i++) {
        const char *name = draws->names[columns[i]];
        if (!first[stem] || strncmp(name, first, stem + 1) != 0 || strpbrk(name + stem + 1, ",."))
            return false;
    }
    return true;
}

typedef struct {
    size_t count, stride;
    mark *marks;
    bool is_indexed;
} row_of_marks;

static mh_status take_marks(mh_arena *arena, const mh_sketch *sketch, const size_t *columns,
                            size_t count, const double *data, row_of_marks *row, mh_error *error) {
    const mh_draws *all = sketch->summary->draws;
    size_t stride = mh_size_pieces(count, MOST_MARKS), shown = mh_size_pieces(count, stride);
    *row = (row_of_marks){shown, stride, MH_NEW(arena, mark, shown),
                          are_of_one_vector(all, columns, count)};
    mh_arena *scratch = mh_arena_new(NULL);
    size_t *own = MH_NEW(scratch, size_t, shown);
    for (size_t i = 0; i < shown; i++)
        own[i] = columns[i * stride];
    size_t draws = mh_size_least(MOST_VALUES / mh_size_most(shown, 1), MOST_DRAWS);
    double *values;
    mh_status status = mh_sketch_pick(scratch, sketch, own, shown, &draws, &values, error);
    for (size_t i = 0; i < shown && status == MH_OK; i++) {
        const char *name = all->names[own[i]];
        mark *m = &row->marks[i];
        m->place = row->is_indexed ? (double)strtoull(name + mh_variable_stem(name) + 1, NULL, 10)
                                   : (double)(i * stride + 1);
        m->datum = data ? data[i * stride] : NAN;
        measure(m, values + i * draws, draws);
    }
    mh_arena_free(scratch);
    return status;
}

static void include(mh_axis_plan *axis, double value) {
    if (!isfinite(value))
        return;
    axis->low = fmin(axis->low, value);
    axis->high = fmax(axis->high, value);
}

static void draw_marks(mh_text *page, mh_frame frame, row_of_marks row) {
    const mark *end = row.marks + row.count;
    double stride = (double)row.stride;
    frame.x.low = frame.y.low = INFINITY;
    frame.x.high = frame.y.high = -INFINITY;
    for (const mark *m = row.marks; m < end; m++) {
        for (size_t side = 0; side < 2; side++) {
            include(&frame.x, m->place + (side ? 0.6 : -0.6) * stride);
            include(&frame.y, m->ends[0][side]);
        }
        include(&frame.y, m->datum);
    }
    frame.shape = row.count > FEW_ELEMENTS ? MH_PLOT_FULL : MH_PLOT_PLAIN;
    if (frame.y.low > frame.y.high) {
        mh_plot_absent(page, frame.shape, frame.title, "no finite draw follows burn-in");
        return;
    }
    frame.x.whole = true;
    if (row.stride > 1)
        frame.x.label =
            mh_arena_format(page->arena, "%s (one in %zu is shown)", frame.x.label, row.stride);
    frame.y.margin = 0.04;
    mh_plot plot = mh_plot_begin(page, frame);
    double half = fmin(0.35 * stride, (frame.x.high - frame.x.low) / 40);
    for (size_t k = 0; k < 2; k++) {
        mh_plot_layer(&plot, mh_arena_format(page->arena, "span %s", mh_report_regions[k].name));
        for (const mark *m = row.marks; m < end; m++)
            if (isfinite(m->median))
                mh_plot_box(&plot, m->place - half, m->ends[k][0], m->place + half, m->ends[k][1]);
    }
    mh_plot_layer(&plot, "median");
    for (const mark *m = row.marks; m < end; m++)
        mh_plot_segment(&plot, m->place - half, m->median, m->place + half, m->median);
    mh_plot_layer(&plot, row.count > MOST_MARKS / 5 ? "data" : "data spots");
    for (const mark *m = row.marks; m < end; m++)
        mh_plot_dot(&plot, m->place, m->datum);
    mh_plot_end(&plot);
}

mh_status mh_report_intervals(mh_text *page, const mh_sketch *sketch, const size_t *columns,
                              size_t count, mh_error *error) {
    mh_arena *arena = page->arena;
    const char **names = sketch->summary->draws->names, *first = names[*columns];
    size_t stem = mh_variable_stem(first);
    const char *label = mh_html_escape(arena, mh_arena_text(arena, first, stem), MH_HTML_LABEL);
    bool is_one = true;
    for (size_t i = 0; i < count; i++)
        is_one &= strncmp(names[columns[i]], first, stem + 1) == 0;
    row_of_marks row;
    MH_TRY(take_marks(arena, sketch, columns, count, NULL, &row, error));
    mh_frame frame = {.title = "Intervals",
                      .note = "median, central " MH_REGIONS_KEY,
                      .x.label = row.is_indexed ? "index"
                                 : is_one       ? "element, the last index fastest"
                                                : "parameter, in the order named",
                      .y.label = is_one ? label : "value"};
    draw_marks(page, frame, row);
    return MH_OK;
}

mh_status mh_report_replicated(mh_text *page, const mh_sketch *sketch, const mh_replication *pair,
                               mh_error *error) {
    mh_arena *arena = page->arena;
    row_of_marks row;
    MH_TRY(take_marks(arena, sketch, pair->columns, pair->count, pair->data, &row, error));
    size_t outside = 0;
    for (const mark *m = row.marks; m < row.marks + row.count; m++)
        outside += m->datum < m->ends[0][0] || m->datum > m->ends[0][1];
    const char *note =
        mh_arena_format(arena,
                        "<span class=\"key exact-dot\"></span>data, and the central " MH_REGIONS_KEY
                        " of %s; %zu of %zu lie outside",
                        mh_html_escape(arena, pair->name, MH_HTML_LABEL), outside, row.count);
    draw_marks(page,
               (mh_frame){.title = "Replicated",
                          .note = note,
                          .x.label = "observation",
                          .y.label = mh_html_escape(arena, pair->data_name, MH_HTML_LABEL)},
               row);
    return MH_OK;
}

static void draw_steps(mh_plot *plot, const double *sorted, size_t count) {
    size_t steps = mh_size_least(count, MOST_STEPS);
    if (count == 0)
        return;
    mh_plot_dot(plot, plot->x.low, 0);
    for (size_t k = 0; k < steps; k++) {
        double x = sorted[(2 * k + 1) * count / (2 * steps)];
        mh_plot_line_to(plot, x, (double)k / (double)steps);
        mh_plot_line_to(plot, x, (double)(k + 1) / (double)steps);
    }
    mh_plot_line_to(plot, plot->x.high, 1);
}

/* The axis holds the data, and the replicates but for their far tails. */
mh_status mh_report_distribution(mh_text *page, const mh_sketch *sketch, const mh_replication *pair,
                                 mh_error *error) {
    mh_arena *arena = page->arena;
    size_t n = pair->count, draws = REPLICATES, counts[REPLICATES + 1];
    double *values;
    MH_TRY(mh_sketch_pick(arena, sketch, pair->columns, n, &draws, &values, error));
    double *sets = mh_arena_array(arena, draws + 1, n * sizeof(double));
    mh_axis_plan x = {mh_html_escape(arena, pair->data_name, MH_HTML_LABEL), INFINITY, -INFINITY,
                      false, 0.04};
    for (size_t k = 0; k <= draws; k++) {
        double *set = sets + k * n;
        for (size_t i = 0; i < n; i++)
            set[i] = k < draws ? values[i * draws + k] : pair->data[i];
        counts[k] = sort_finite(set, n);
        size_t cut = k < draws ? mh_size_least(counts[k] / 50 + 1, counts[k] / 4) : 0;
        for (size_t side = 0; side < 2 && counts[k] > 0; side++)
            include(&x, set[side ? counts[k] - 1 - cut : cut]);
    }
    if (x.low > x.high) {
        mh_plot_absent(page, MH_PLOT_WIDE, "Distribution", "no value is finite");
        return MH_OK;
    }
    const char *note = mh_arena_format(
        arena, "<span class=\"key exact\"></span>data, over %s of %s",
        mh_html_count(arena, draws, "draw"), mh_html_escape(arena, pair->name, MH_HTML_LABEL));
    mh_plot plot = mh_plot_begin(
        page, (mh_frame){
                  "Distribution", note, MH_PLOT_WIDE, x, {"share at or below", 0, 1, false, 0.02}});
    for (size_t k = 0; k <= draws; k++) {
        mh_plot_layer(&plot, k < draws ? "replicate" : "exact");
        draw_steps(&plot, sets + k * n, counts[k]);
    }
    mh_plot_end(&plot);
    return MH_OK;
}
