/* Contours that hold given shares of some points in the unit square. */
#ifndef MH_REPORT_CONTOUR_H
#define MH_REPORT_CONTOUR_H

#include "base/arena.h"

typedef struct mh_surface mh_surface;

/* A smooth density of finite points, which are worth `effective` independent ones. The square's
 * sides may be bounds; points beyond them count as outside every contour. */
mh_surface *mh_surface_new(mh_arena *arena, const double *x, const double *y, size_t count,
                           double effective);

typedef struct {
    double x, y;
} mh_vertex;

/* The closed lines round the densest region that holds `share` of the points. Each is followed by
 * a vertex of NaN. They may stray beyond the square. */
const mh_vertex *mh_surface_contour(mh_arena *arena, const mh_surface *surface, double share,
                                    size_t *count);

#endif
