/* What a search from scattered points learns of a target. Each answer is worked out when it is
 * first asked for, and is a function of the target, the seed and the hints. For set-up only. */
#ifndef MH_MODES_SEARCH_H
#define MH_MODES_SEARCH_H

#include "modes/basin.h"
#include "modes/effort.h"
#include "modes/objective.h"
#include "modes/symmetry.h"

typedef struct mh_search {
    mh_arena *arena;
    mh_objective objective; /* on the free scale */
    uint64_t seed;
    mh_search_effort effort;
    bool is_put_off; /* no jump will be tuned, so none need ask for it */
    bool may_fold;   /* the sampler can put its draws in a random order of the labels */
    bool is_lavish;  /* though the target is costly, its calls are not to be spared */
    size_t hint_count;
    const double *hints;    /* declared points to optimise from as well */
    const mh_metric *guess; /* NULL, or the user's covariance, on the declared scale */

    size_t basin_count;   /* 0 until the search is made */
    mh_basin *basins;     /* the heaviest first */
    double *peak;         /* the highest point found */
    const double *top;    /* NULL, or the highest smooth mode of a large objective, basin or not */
    const char *improper; /* NULL, or a message that says where the density never falls */
    mh_symmetry symmetry; /* by which some modes are copies of others */
    bool is_folded;       /* each basin has its labels in order, and stands for all its copies */
    bool may_miscount;  /* it is, though chains may pass from one of several modes to its copies */
    bool lacks_copies;  /* it is not, and yet no copy across a deep valley is among them */
    bool is_unfinished; /* modes of some weight were still being found, or had no room */
    const mh_metric *modes[2]; /* by scale, once found */

    struct mh_costly_search *costly; /* NULL unless the search was that of modes/costly */
} mh_search;

mh_search mh_search_new(mh_arena *arena, const mh_density *density, uint64_t seed);

/* Fills in the basins. Refuses a target that is discrete, or zero at every point tried. Like
 * mh_search_mode, it gives MH_INTERRUPTED if the objective's interrupt is due. */
MH_CHECKED mh_status mh_search_run(mh_search *search, mh_place asked_at, mh_error *error);

/* The highest mode on that scale, with the inverse Hessian as its covariance. Refuses a target
 * whose highest point is not a smooth maximum. */
MH_CHECKED mh_status mh_search_mode(mh_search *search, mh_scale scale, mh_place asked_at,
                                    const mh_metric **mode, mh_error *error);

/* The guess as it would be on the free scale about that point, if the scales were straight there.
 */
mh_metric mh_search_place_guess(const mh_search *search, const double *point);

/* After the search. */
const mh_basin *mh_search_highest(const mh_search *search);

/* A basin's share of the mass of them all. */
double mh_search_share(const mh_search *search, size_t basin);

/* How many basins are left if the lightest smooth modes go, up to that share of the mass. */
size_t mh_search_count_weighty(const mh_search *search, double negligible);

/* How far the log density dips on the straight way from the heaviest basin to any other. */
double mh_search_barrier(const mh_search *search);

#endif
