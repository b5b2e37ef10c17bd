/* A target as samplers use it: on either scale, from any thread of one pool. */
#ifndef MH_TARGETS_DENSITY_H
#define MH_TARGETS_DENSITY_H

#include "targets/target.h"

typedef enum { MH_DECLARED, MH_FREE } mh_scale;

typedef struct {
    const mh_target *target;
    size_t dimension[2];   /* by scale */
    bool is_bounded;       /* false if the two scales are one */
    size_t lanes_a_thread; /* the fewest, if a batch is split among idle threads; else 0 */

    struct mh_black_box *black_box; /* of a costly target; else NULL */
    const struct mh_box_functions *box;
    size_t threads;
    struct mh_thread_scratch *scratches; /* one a thread */
    const mh_error **failure;
} mh_density;

MH_CHECKED mh_status mh_density_open(mh_arena *arena, const mh_target *target, size_t threads,
                                     mh_density *density, mh_error *error);

/* For when there are threads without chains of their own: times a batch at that declared point, and
 * shares batches among threads from then on if it is slow. That changes no result. */
void mh_density_share_if_slow(mh_density *density, const double *point);

/* The most threads that one batch can keep busy, by its lanes or by the target's parts. */
size_t mh_density_sharers(const mh_density *density);

bool mh_density_has_gradient(const mh_density *density, mh_scale scale);

/* Of a lane on the free scale, in operations. */
double mh_density_cost(const mh_density *density, bool with_gradient);

/* The parameter that a free coordinate stands for. */
size_t mh_density_owner(const mh_density *density, size_t coordinate);

/* `gradient` may be NULL, and must be unless that scale has one. */
void mh_density_evaluate(const mh_density *density, mh_scale scale, const mh_row *point,
                         size_t width, mh_row *log_density, mh_row *gradient);

/* The log densities of any number of points, count x dimension, with the same bits as a batch
 * gives. A costly target has them all in hand at once, for whichever of its workers is free. */
void mh_density_evaluate_points(const mh_density *density, mh_scale scale, const double *points,
                                size_t count, double *log_densities);

/* The log density and its gradient on the free scale in single precision, for a target that has it
 * and gains by it. It is for proposing only: a function of the lane's point alone, whose slopes are
 * good to about 1e-6 of the terms that they sum, at the declared point rounded to floats. Where a
 * finite point gives a result that is not, as outside the support, the lane is evaluated again in
 * doubles, at that further cost, and the call returns true. */
bool mh_density_has_single(const mh_density *density);
double mh_density_single_cost(const mh_density *density);
bool mh_density_evaluate_single(const mh_density *density, const mh_row *free, size_t width,
                                mh_row *log_density, mh_row *gradient);

/* The log density of a discrete target at a state, from 1. */
double mh_density_of_state(const mh_density *density, size_t state);

void mh_density_constrain(const mh_density *density, const mh_row *free, size_t width,
                          mh_row *declared, mh_row *log_jacobian);
void mh_density_unconstrain(const mh_density *density, const mh_row *declared, size_t width,
                            mh_row *free);

/* For proposals from the points `from`, of which some were rejected: fails the density if one of
 * them reaches a fatal_error. One that the rest of the model puts out of its chain's reach does not
 * count, nor in burn-in one at which the rest has no finite value. */
void mh_density_heed_fatal_error(const mh_density *density, mh_scale scale, const mh_row *from,
                                 const mh_row *proposal, size_t width, bool is_burn_in);

/* For an exact target that has parameters: draws them, and gives the log density there. */
void mh_density_draw(const mh_density *density, mh_streams *streams, size_t width, mh_row *point,
                     mh_row *log_density);

/* Fills the columns that follow the parameters. A fatal_error there fails the density. */
void mh_density_generate(const mh_density *density, mh_row *columns, size_t width,
                         mh_streams *streams);

/* The points that the calling thread has had evaluated, and those of all threads, while they rest.
 * A costly target counts only those that its outside code answered, now or in an earlier sitting.
 */
mh_tally mh_density_tally(const mh_density *density);
mh_tally mh_density_total(const mh_density *density);

/* The first failure of any evaluation so far. */
MH_CHECKED mh_status mh_density_check(const mh_density *density, mh_error *error);

/* Follows the last evaluation: some failures of code outside the project show only at its end. */
MH_CHECKED mh_status mh_density_close(const mh_density *density, mh_error *error);

#endif
