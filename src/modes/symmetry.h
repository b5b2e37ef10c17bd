/* Labels that can be exchanged, as those of a mixture's components can. If that leaves the density
 * as it was, every mode has a copy for each order of the labels. Points here are declared. */
#ifndef MH_MODES_SYMMETRY_H
#define MH_MODES_SYMMETRY_H

#include "modes/basin.h"
#include "modes/objective.h"

/* Two parameters change places; or if they are one, it becomes `sum` less itself. */
typedef struct {
    size_t first, second;
    double sum;
} mh_exchange;

/* What its `first` becomes. */
static inline double mh_exchange_value(const mh_exchange *exchange, const double *point) {
    return exchange->first == exchange->second ? exchange->sum - point[exchange->first]
                                               : point[exchange->second];
}

/* Of two neighbouring labels. Its exchanges are made in turn. */
typedef struct {
    size_t count;
    mh_exchange *exchanges;
    size_t key; /* the exchange by which they are told apart: in order, it raises its `first` */
} mh_swap;

typedef struct {
    size_t count;   /* of labels */
    mh_swap *swaps; /* one fewer */
    double key_sd;  /* about how far a key strays within a mode */
    bool is_exact;  /* else the density changes, but there seems to be a mode after the swap too */
} mh_label_set;

/* Sets act on different parameters, or on different indices of one. Either all are exact or there
 * is only one. */
typedef struct {
    size_t count;
    mh_label_set *sets;
} mh_symmetry;

/* Seeks labels whose exchange takes the first basin across a valley. */
mh_symmetry mh_symmetry_find(mh_arena *arena, const mh_objective *objective, gsl_rng *generator,
                             const mh_basin *basins, size_t count);

static inline bool mh_symmetry_is_exact(const mh_symmetry *symmetry) {
    return symmetry->count > 0 && symmetry->sets->is_exact;
}

/* Whether two log densities differ by no more than the order of a sum could make them. */
static inline bool mh_symmetry_holds(double a, double b) {
    return isfinite(a) && fabs(a - b) <= 1e-6 + 1e-11 * fabs(a);
}

/* The number of orders of the labels. */
double mh_symmetry_orders(const mh_symmetry *symmetry);

void mh_swap_apply(const mh_swap *swap, double *point);

/* By how much the swap would raise its key. */
double mh_swap_gap(const mh_swap *swap, const double *point);

/* Puts a free point where the swap takes it. `scratch` is for a declared point. */
void mh_swap_apply_free(const mh_swap *swap, const mh_objective *objective, double *scratch,
                        double *point);

/* Sorts the labels by their keys, so that all the copies of a point become one. Returns whether
 * that changed it. */
bool mh_symmetry_sort(const mh_symmetry *symmetry, double *point);

/* Puts the labels in an order that is drawn uniformly. */
void mh_symmetry_shuffle(const mh_symmetry *symmetry, gsl_rng *generator, double *point);

/* "mu[1] with mu[2], sigma[1] with sigma[2] and p with 1 - p", of each set's first swap. */
const char *mh_symmetry_describe(mh_arena *arena, const mh_symmetry *symmetry,
                                 const mh_target *target);

#endif
