/* A stand-in for a costly log density on the free scale: the log of the sum of its patches'
 * densities. It only ever proposes. The functions are for kernels, and work in all the lanes. */
#ifndef MH_MODES_SURROGATE_SURROGATE_H
#define MH_MODES_SURROGATE_SURROGATE_H

#include "modes/surrogate/surface.h"

#define mh_rambler_new MH_ON_PATH(mh_rambler_new)
#define mh_rambler_log_density MH_ON_PATH(mh_rambler_log_density)
#define mh_rambler_move MH_ON_PATH(mh_rambler_move)
#define mh_rambler_draw_cover MH_ON_PATH(mh_rambler_draw_cover)
#define mh_rambler_log_cover MH_ON_PATH(mh_rambler_log_cover)

enum { MH_MOST_PATCHES = 32 };

typedef struct mh_surrogate {
    size_t count;
    mh_patch *patches;
    /* Some of its mass is then in the wide cover, so that it has heavy tails whatever was fitted.
     */
    bool is_covered;
    double error; /* the size of its misfit at the last calls, before it was fitted to them */
} mh_surrogate;

/* What moves points on a surrogate. It is scratch, but for `beta`, and holds no state. */
typedef struct {
    const mh_surrogate *surrogate;
    double beta; /* the surrogate's density is raised to this power */
    mh_surface *surface;
    mh_row *terms; /* a row a patch, and one for the cover */
    mh_row *x, *gradient, *next, *next_gradient, *momentum, *proposal;
    double chance; /* the mean chance of acceptance of the last trajectory */
} mh_rambler;

/* The surrogate must have a patch, and may gain more. */
mh_rambler mh_rambler_new(mh_arena *arena, const mh_surrogate *surrogate);

void mh_rambler_log_density(mh_rambler *rambler, const mh_row *point, mh_row *log_density);

/* A move that is reversible for the surrogate, and takes no call of the target. Where `stride` is
 * 1 it ends nearly independent of where it began. Less gives a local move, by about that share. */
void mh_rambler_move(mh_rambler *rambler, mh_streams *streams, const mh_row *stride, mh_row *point);

/* A mixture of Student t's on the patches' metrics, which owes nothing else to their fit. */
typedef struct {
    size_t half_df;
    double scale;
} mh_cover;

void mh_rambler_draw_cover(mh_rambler *rambler, mh_cover cover, mh_streams *streams, mh_row *point);

/* It integrates to (2 pi)^(n / 2) for the heaviest patch, and to less for each of the others. */
void mh_rambler_log_cover(mh_rambler *rambler, mh_cover cover, const mh_row *point, mh_row *log_q);

/* The cover from which the target itself is tried, lest the surrogate have missed a tail. */
#define MH_WIDE_COVER ((mh_cover){2, 1.3})

#endif
