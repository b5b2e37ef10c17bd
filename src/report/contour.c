/* A kernel estimate on a grid, with a little more than Scott's bandwidth. The grid is sheared to
 * follow the points' regression line, so that a thin ridge is as well resolved as a round hill. A
 * contour's level is a quantile of the estimate at the points themselves, so smoothing does not
 * swell it. */
#include "report/contour.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdbool.h>

enum { SIDE = 64, RIM = 5, NODES = SIDE * SIDE };

static const double NARROWEST_KERNEL = 0.8; /* in cells */
static const double THINNEST_RIDGE = 0.004; /* which can still be seen */
static const double LEAST_COVER = 0.05;     /* of a kernel, by the square */

/* Node (i, j) is at x = low[0] + i * step[0] and y = slope * x + low[1] + j * step[1]. */
struct mh_surface {
    double slope, low[2], step[2];
    double heights[NODES];
    size_t count;
    double *at_points; /* in rising order */
};

static bool is_within(double x, double y) {
    return x >= 0 && x <= 1 && y >= 0 && y <= 1;
}

static mh_vertex place_of(const mh_surface *s, double i, double j) {
    double x = s->low[0] + i * s->step[0];
    return (mh_vertex){x, s->slope * x + s->low[1] + j * s->step[1]};
}

/* The four nodes round a point of the square, and its shares of them. */
typedef struct {
    size_t nodes[4];
    double shares[4];
} cell;

static cell cell_of(const mh_surface *s, double x, double y) {
    double i = (x - s->low[0]) / s->step[0], j = (y - s->slope * x - s->low[1]) / s->step[1];
    double a = i - floor(i), b = j - floor(j);
    size_t node = (size_t)i * SIDE + (size_t)j;
    return (cell){{node, node + 1, node + SIDE, node + SIDE + 1},
                  {(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b}};
}

static void blur(double *grid, size_t axis, double width) {
    size_t along = axis ? 1 : SIDE, across = axis ? SIDE : 1;
    double kernel[SIDE], line[SIDE], sum = -1;
    for (size_t k = 0; k < SIDE; k++) {
        kernel[k] = (double)k > 4 * width ? 0 : exp(-0.5 * pow((double)k / width, 2));
        sum += 2 * kernel[k];
    }
    for (size_t m = 0; m < SIDE; m++) {
        for (size_t k = 0; k < SIDE; k++)
            line[k] = grid[m * across + k * along];
        for (size_t k = 0; k < SIDE; k++) {
            double height = 0;
            for (size_t from = 0; from < SIDE; from++)
                height += kernel[from > k ? from - k : k - from] * line[from];
            grid[m * across + k * along] = height / sum;
        }
    }
}

static void lay_axis(mh_surface *s, size_t axis, const double *values, size_t count) {
    double low, high;
    gsl_stats_minmax(&low, &high, values, 1, count);
    double span = fmax(high - low, THINNEST_RIDGE);
    s->step[axis] = span / (SIDE - 1 - 2 * RIM);
    s->low[axis] = (low + high - span) / 2 - RIM * s->step[axis];
}

/* In cells, the sd of the normal that is as peaked as the margin. Unlike the margin's own sd, it
 * does not grow with the gap between two modes. */
static double spread_along(const mh_surface *s, size_t axis, size_t points) {
    double margin[SIDE] = {0}, squares = 0;
    for (size_t node = 0; node < NODES; node++)
        margin[axis ? node % SIDE : node / SIDE] += s->heights[node] / (double)points;
    for (size_t k = 0; k < SIDE; k++)
        squares += margin[k] * margin[k];
    return M_2_SQRTPI / (4 * squares);
}

/* Near a side of the square, part of each kernel has no points to cover. */
static void smooth(mh_surface *s, const double widths[2]) {
    double cover[NODES];
    for (size_t i = 0; i < SIDE; i++)
        for (size_t j = 0; j < SIDE; j++) {
            mh_vertex at = place_of(s, (double)i, (double)j);
            cover[i * SIDE + j] = is_within(at.x, at.y);
        }
    for (size_t axis = 0; axis < 2; axis++) {
        blur(s->heights, axis, widths[axis]);
        blur(cover, axis, widths[axis]);
    }
    for (size_t node = 0; node < NODES; node++) {
        bool is_edge = (node / SIDE + 1) % SIDE < 2 || (node + 1) % SIDE < 2;
        s->heights[node] = is_edge ? 0 : s->heights[node] / fmax(cover[node], LEAST_COVER);
    }
}

mh_surface *mh_surface_new(mh_arena *arena, const double *x, const double *y, size_t count,
                           double effective) {
    mh_surface *s = MH_NEW(arena, mh_surface, 1);
    double *u = MH_NEW(arena, double, count), *v = MH_NEW(arena, double, count);
    double *rest = MH_NEW(arena, double, count), widths[2];
    size_t kept = 0;
    for (size_t p = 0; p < count; p++)
        if (is_within(x[p], y[p]))
            u[kept] = x[p], v[kept++] = y[p];
    s->count = count;
    s->at_points = MH_NEW(arena, double, count);
    if (kept < 2)
        return s;
    double slope = gsl_stats_covariance(u, 1, v, 1, kept) / gsl_stats_variance(u, 1, kept);
    s->slope = fabs(slope) < 1 / THINNEST_RIDGE ? slope : 0;
    for (size_t p = 0; p < kept; p++)
        rest[p] = v[p] - s->slope * u[p];
    lay_axis(s, 0, u, kept);
    lay_axis(s, 1, rest, kept);
    for (size_t p = 0; p < kept; p++) {
        cell c = cell_of(s, u[p], v[p]);
        for (size_t k = 0; k < 4; k++)
            s->heights[c.nodes[k]] += c.shares[k];
    }
    for (size_t axis = 0; axis < 2; axis++)
        widths[axis] =
            fmax(spread_along(s, axis, kept) * pow(effective / 3, -1.0 / 6), NARROWEST_KERNEL);
    smooth(s, widths);
    for (size_t p = 0; p < kept; p++) {
        cell c = cell_of(s, u[p], v[p]);
        for (size_t k = 0; k < 4; k++)
            s->at_points[p] += c.shares[k] * s->heights[c.nodes[k]];
    }
    gsl_sort(s->at_points, 1, count);
    return s;
}

/* A contour crosses the way from a node above the level to a neighbour that is not. */
typedef struct {
    int node, way;
} crossing;

static const int WAYS[] = {1, SIDE, -1, -SIDE}; /* each a quarter turn from the last */

static crossing next_crossing(const double *heights, double level, crossing c) {
    int ahead = c.node + WAYS[(c.way + 1) % 4];
    if (heights[ahead + WAYS[c.way]] > level)
        return (crossing){ahead + WAYS[c.way], (c.way + 3) % 4};
    return heights[ahead] > level ? (crossing){ahead, c.way} : (crossing){c.node, (c.way + 1) % 4};
}

static mh_vertex vertex_of(const mh_surface *s, double level, crossing c) {
    double here = s->heights[c.node];
    double part = (here - level) / (here - s->heights[c.node + WAYS[c.way]]);
    int i = c.node / SIDE, j = c.node % SIDE;
    part = c.way < 2 ? part : -part;
    return c.way % 2 ? place_of(s, i + part, j) : place_of(s, i, j + part);
}

const mh_vertex *mh_surface_contour(mh_arena *arena, const mh_surface *s, double share,
                                    size_t *count) {
    size_t below = (size_t)((1 - share) * (double)s->count);
    while (below + 1 < s->count && s->at_points[below] == 0)
        below++;
    double level = s->at_points[below];
    bool *seen = MH_NEW(arena, bool, 4 * (size_t)NODES);
    mh_vertex *vertices = NULL;
    *count = 0;
    for (int start = 0; start < 4 * NODES; start++) {
        crossing first = {start / 4, start % 4};
        if (seen[start] || !(s->heights[first.node] > level) ||
            s->heights[first.node + WAYS[first.way]] > level)
            continue;
        for (crossing c = first; !seen[4 * c.node + c.way];
             c = next_crossing(s->heights, level, c)) {
            seen[4 * c.node + c.way] = true;
            MH_APPEND(arena, vertices, *count, vertex_of(s, level, c));
        }
        MH_APPEND(arena, vertices, *count, vertex_of(s, level, first));
        MH_APPEND(arena, vertices, *count, (mh_vertex){NAN, NAN});
    }
    return vertices;
}
