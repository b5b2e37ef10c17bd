/* Fitting a patch to calls of the target; for kernels. */
#ifndef MH_MODES_SURROGATE_REGRESSION_H
#define MH_MODES_SURROGATE_REGRESSION_H

#include "base/interrupt.h"
#include "modes/surrogate/surface.h"

#define mh_regression_misfit MH_ON_PATH(mh_regression_misfit)
#define mh_regression_loss MH_ON_PATH(mh_regression_loss)
#define mh_regression_fit MH_ON_PATH(mh_regression_fit)

/* Calls, packed into lanes. Those beyond `count` must hold ordinary points. */
typedef struct {
    size_t count;
    mh_row *points; /* n rows a batch, on the free scale */
    mh_row *values; /* a row a batch; finite */
    mh_row *others; /* the log density that the other patches give there */
} mh_observations;

/* How far a surrogate's value is above the true one, which may be -infinity. Where both are below
 * the patch's floor it counts for less and less. */
double mh_regression_misfit(const mh_patch *patch, double fitted, double value);

/* Half its square, if it is small. */
double mh_regression_loss(double misfit);

/* Improves the weights in that many passes over the calls at most. `error` is the size of misfit
 * that is expected, and the larger it is, the more the weights are held back. Returns the size that
 * is left. `interrupt` may be NULL. */
double mh_regression_fit(mh_patch *patch, const mh_observations *calls, double error, size_t passes,
                         const mh_interrupt *interrupt);

#endif
