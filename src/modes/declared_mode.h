/* The maximum of the density as it was declared, with no Jacobian: what least squares or maximum
 * likelihood would give. It is for the reader, and no jump uses it. */
#ifndef MH_MODES_DECLARED_MODE_H
#define MH_MODES_DECLARED_MODE_H

#include "modes/search.h"

enum { MH_LARGEST_SHOWN_COVARIANCE = 50 };

typedef struct {
    const double *point;      /* of the declared parameters; NULL if it is left out */
    const double *covariance; /* the inverse Hessian; NULL if that is large */
    const char *omitted;      /* why there is no point */
} mh_declared_mode;

/* After a search that has found a basin. Of several maxima of one height, it gives that which a
 * climb from the first given start reaches. */
mh_declared_mode mh_declared_mode_find(const mh_search *search);

#endif
