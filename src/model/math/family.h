/* Distributions, written in tape operations. Log densities keep their constants. Each definition
 * requires (mh_tape_require) that its arguments are in their domains, as Stan does. */
#ifndef MH_MODEL_MATH_FAMILY_H
#define MH_MODEL_MATH_FAMILY_H

#include "model/tape/tape.h"

/* A distribution of one number. The language vectorises it. */
typedef struct {
    const char *name;
    const char *signature; /* its arguments' names: "mu, sigma" */
    size_t arity;
    bool discrete;
    unsigned integer_arguments; /* bit i is set if argument i must be an int */
    const struct mh_family_definition *definition;
} mh_family;

typedef enum { MH_FAMILY_DENSITY, MH_FAMILY_LCDF, MH_FAMILY_LCCDF, MH_FAMILY_RNG } mh_family_part;

const mh_family *mh_family_find(const char *name);
const mh_family *mh_family_at(size_t index); /* NULL past the last */
bool mh_family_has(const mh_family *family, mh_family_part part);

/* The log density or log tail at y, or a draw, which ignores y. */
mh_node mh_family_apply(mh_tape *tape, const mh_family *family, mh_family_part part, mh_node y,
                        const mh_node *arguments);

/* The least and the greatest value that the family can take; either may be infinite. */
void mh_family_support(mh_tape *tape, const mh_family *family, const mh_node *arguments,
                       mh_node ends[2]);

/* A draw between those: an angle is brought round to them. */
mh_node mh_family_draw_in_support(mh_tape *tape, const mh_family *family, const mh_node *arguments);

/* log P(low <= Y <= high), however far into a tail, for a family that has tails. An end may be
 * infinite, whatever the support is. */
mh_node mh_family_log_mass(mh_tape *tape, const mh_family *family, mh_node low, mh_node high,
                           const mh_node *arguments);

/* A scalar (1 x 1), a vector (n x 1) or a matrix, row-major. */
typedef struct {
    size_t rows, columns;
    const mh_node *nodes;
} mh_grid;

/* A distribution whose variate or arguments are vectors or matrices. The language loops over
 * arrays of them. `forms` has a letter for the variate and then one for each argument:
 * i an int, r a real, I an array of ints, v a vector, m a matrix, M either of those. */
typedef struct {
    const char *name;
    const char *signature;
    const char *forms;
    /* NULL if the sizes agree, else what is wrong. `y` is NULL for a draw. */
    const char *(*check_sizes)(const mh_grid *y, const mh_grid *arguments);
    /* The sum over `count` variates that share the arguments. `arena` is for temporaries. */
    mh_node (*log_density)(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                           const mh_grid *arguments);
    mh_grid (*draw)(mh_arena *arena, mh_tape *tape, const mh_grid *arguments); /* may be NULL */
    /* NULL, or the draw's arguments where they are not those of the density, as in
     * lkj_corr_rng(K, eta). `draw`, and `check_sizes` with no `y`, then get those arguments. A draw
     * has the form of the variate. */
    const char *draw_signature, *draw_forms;
} mh_joint_family;

const mh_joint_family *mh_joint_family_find(const char *name);
const mh_joint_family *mh_joint_family_at(size_t index);

#endif
