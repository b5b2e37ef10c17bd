/* Student's t in n dimensions, which is the normal if `df` is infinite; for kernels. */
#ifndef MH_MCMC_STUDENT_H
#define MH_MCMC_STUDENT_H

#include "mcmc/jump.h"

#define mh_student_draw MH_ON_PATH(mh_student_draw)
#define mh_student_log_density MH_ON_PATH(mh_student_log_density)

/* Fills n rows. `scale` must be 1 for the normal. */
void mh_student_draw(mh_batch *batch, double df, double scale, size_t n, mh_row *z);

/* Up to a constant, for a scale of 1, at a point with that squared length. */
void mh_student_log_density(double df, size_t n, const mh_row *length, size_t width, mh_row *out);

#endif
