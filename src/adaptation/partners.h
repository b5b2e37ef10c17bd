/* Where a whole number's partners lie at each of its values; for kernels. A partner x becomes
 *
 *     x = origin(z) + unit(z) u,
 *
 * where u is about the same normal whatever the whole number z is. A move of z at fixed u carries
 * the partners along, and a jump on u needs one metric for all values of z. */
#ifndef MH_ADAPTATION_PARTNERS_H
#define MH_ADAPTATION_PARTNERS_H

#include "mcmc/conditional.h"

#define mh_partners_probe_new MH_ON_PATH(mh_partners_probe_new)
#define mh_partners_fit MH_ON_PATH(mh_partners_fit)
#define mh_partners_count MH_ON_PATH(mh_partners_count)
#define mh_partners_locate MH_ON_PATH(mh_partners_locate)

enum { MH_MOST_KNOTS = MH_BATCH };

/* One partner's conditional mode and sd at each knot. Plain memory. */
typedef struct {
    uint64_t is_carried; /* else u is x */
    double modes[MH_MOST_KNOTS], sds[MH_MOST_KNOTS];
    double slopes[MH_MOST_KNOTS]; /* of the mode, by the place */
} mh_partner;

/* Values of z, as log(z - lower + 1). Plain memory. */
typedef struct {
    uint64_t count;
    double places[MH_MOST_KNOTS];
} mh_knots;

typedef struct {
    const mh_integer_group *group;
    const mh_metric *usual; /* u has the centre and sd that this gives x */
    mh_knots *knots;
    mh_partner *items;
} mh_partners;

/* Scratch for fits. */
typedef struct mh_partners_probe mh_partners_probe;
mh_partners_probe *mh_partners_probe_new(mh_arena *arena, const mh_jump *jump);

/* From the batch's points, at values of z round those from `least` to `most`. */
void mh_partners_fit(const mh_partners *partners, mh_partners_probe *probe, const mh_batch *batch,
                     double least, double most);

/* Those that are carried. */
size_t mh_partners_count(const mh_partners *partners);

/* A row of each for each partner. */
void mh_partners_locate(const mh_partners *partners, const mh_row *z, size_t width, mh_row *origins,
                        mh_row *units);

#endif
