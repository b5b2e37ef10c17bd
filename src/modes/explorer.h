/* The state of a search, shared by the files that implement modes/exploration.h. */
#ifndef MH_MODES_EXPLORER_H
#define MH_MODES_EXPLORER_H

#include "modes/pathfinder.h"
#include "modes/ranges.h"
#include "modes/search.h"

typedef struct {
    mh_search *search;
    const mh_objective *objective;
    size_t n;
    mh_arena *arena; /* for temporaries */
    mh_multistart multistart;
    mh_ranges ranges;
    double *steps, *declared; /* scratch for a point */
    double *points;           /* of the optima, in the order of their starting */
    mh_optimum *optima;       /* the highest first */
    size_t optimum_count;
    bool keeps_optima; /* else only one that is the highest yet is kept */
    size_t failures;   /* attempts at a Laplace approximation that gave no mode of any weight */
    double log_lost;   /* the log of the mass of the modes that there was no room for */
    bool is_flat;      /* along some coordinate of the first optimum */

    bool is_large;
    mh_variational variational; /* a small objective's is made only if it is needed */
    mh_pathfinder path;         /* of a large objective's first round */
} mh_explorer;

enum { MH_CHEAP_HESSIAN = 100 }; /* coordinates */

/* climbs.c */

/* Where the starts of the next climbs go. There is room for MH_MOST_STARTS and the given points. */
static inline double *mh_explorer_next_points(const mh_explorer *s) {
    return s->points + s->optimum_count * s->n;
}

/* Climbs from that many of the next points, and adds the basins that are new. */
void mh_explorer_climb(mh_explorer *s, size_t count);

/* Gives the basin its Laplace approximation, if it has a smooth top. */
void mh_explorer_settle(const mh_explorer *s, mh_basin *basin);

/* The log of the mass of the smooth modes so far. */
double mh_explorer_log_mass(const mh_explorer *s);

/* mass.c */

/* If the first basin is nothing like a normal, puts a variational fit in its place. */
void mh_explorer_seek_mass(const mh_explorer *s);

/* Sets `is_normal`. */
void mh_explorer_judge_basins(const mh_explorer *s);

/* folding.c */

/* Looks for labels if none are known, and folds the search if it may. */
void mh_explorer_seek_labels(mh_explorer *s);

/* Unfolds the search unless that is safe; an unfolded one then gets the copies of its modes. The
 * basins must be the heaviest first. */
void mh_explorer_seek_copies(mh_explorer *s);

/* Once the basins are final: sets `lacks_copies`, and forgets labels that led to no other mode. */
void mh_explorer_judge_copies(const mh_explorer *s);

#endif
