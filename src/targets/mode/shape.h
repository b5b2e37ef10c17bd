/* A place and a spread: x = centre + factor * z, where z is about standard normal. */
#ifndef MH_TARGETS_MODE_SHAPE_H
#define MH_TARGETS_MODE_SHAPE_H

#include <stdbool.h>

#include "base/arena.h"

/* Above this many coordinates a shape that is found or learned is diagonal, as a dense one would
 * cost more than the density. */
enum { MH_DENSE_LIMIT = 256 };

typedef struct {
    size_t n;
    bool dense;
    double *centre;
    double *factor, *inverse; /* lower triangular, n x n by rows; or only the n of the diagonal */
} mh_shape;

/* The doubles that a shape needs, and a standard shape laid in that memory. */
size_t mh_shape_size(size_t n, bool dense);
mh_shape mh_shape_lay(double *memory, size_t n, bool dense);
mh_shape mh_shape_new(mh_arena *arena, size_t n, bool dense);

static inline double *mh_shape_diagonal(const mh_shape *shape, size_t i) {
    return &shape->factor[shape->dense ? i * shape->n + i : i];
}

/* Each of these keeps the inverse in step; after any other change of the factor, call the first. */
void mh_shape_invert(const mh_shape *shape);
void mh_shape_set_sds(const mh_shape *shape, const double *sds);
void mh_shape_scale(const mh_shape *shape, double by);

/* Gives a dense shape the spread that `covariance` (n x n, overwritten) has in its own z. False,
 * with the shape unchanged, if that is not positive definite. */
bool mh_shape_refine(const mh_shape *shape, double *covariance);

/* Sets `part` to the centre and spread of those coordinates of `whole`, the others held fixed.
 * With no coordinates it copies a shape of the same form. */
void mh_shape_condition(const mh_shape *whole, const size_t *coordinates, const mh_shape *part);

double mh_shape_covariance(const mh_shape *shape, size_t i, size_t j);
double mh_shape_log_volume(const mh_shape *shape); /* log det factor */

/* x += factor * z, for one point. */
void mh_shape_displace(const mh_shape *shape, const double *z, double *x);

/* The squared length of the z of one point. */
double mh_shape_distance(const mh_shape *shape, const double *x);

/* Replaces a positive definite matrix by its inverse; false if it is not one. */
bool mh_matrix_invert(double *matrix, size_t n);

#endif
