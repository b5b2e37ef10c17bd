/* Learning a patch from the target, in rounds: draw from it, call the target there, fit it anew.
 * The calls of a round test the patch before it has seen them. */
#ifndef MH_MODES_COSTLY_REFINEMENT_H
#define MH_MODES_COSTLY_REFINEMENT_H

#include "modes/costly/calls.h"
#include "modes/surrogate/surrogate.h"

/* How the learning of one patch stands. */
typedef struct {
    mh_streams streams;
    mh_row *walkers;
    mh_patch tested; /* as it was before its last fit */
    size_t rounds, probes;
    size_t owned, owned_at_best; /* calls, now and when the error last fell */
    double noise;                /* the sd of the log density at one point */
    double error, best_error;    /* on fresh calls */
    double residual;             /* on those that were fitted */
    double tau;                  /* that the fresh calls promised */
    double work;                 /* of fitting, in weights times calls times passes */
    bool wants_more;             /* another round would be likely to pay */
    bool is_pressed;             /* there was mass at the edge of its reach */
    double confirmed;            /* the share of its last draws that were above the floor */
    size_t level_calls;          /* which size a round: fewer while the patch is on the move */
    double overlap;              /* the other patches' share of the density at its draws */
} mh_lessons;

typedef struct {
    mh_calls *calls;
    mh_surrogate *surrogate;
    mh_lessons *lessons; /* one a patch */
    uint64_t seed;
    double effort; /* 1 as a rule */
} mh_refinement;

typedef struct {
    /* Adds a patch, which takes the calls near it that no other has. */
    void (*add)(mh_refinement *refinement, const mh_metric *metric, double value, double noise);

    /* Until the place and the width of its mass are known; or until further calls would cost more
     * than they save in sampling. */
    void (*sketch)(mh_refinement *refinement, size_t patch);
    void (*finish)(mh_refinement *refinement, size_t patch);

    /* Whether some patch accounts for that value at that point. */
    bool (*explains)(const mh_refinement *refinement, const double *point, double value);

    /* As mh_sounding_find_top. */
    bool (*find_top)(const mh_patch *patch, const mh_metric *top, double *log_density);
} mh_refiner;

extern const mh_refiner MH_ON_EACH_PATH(mh_refiner);

#endif
