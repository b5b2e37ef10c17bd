/* Draws from any sampler's files. mhsample-chains(5) gives the layouts and how they are told apart.
 */
#ifndef MH_STORE_IMPORT_H
#define MH_STORE_IMPORT_H

#include "store/draws.h"

/* What the columns of a table, or the second axis of an array, stand for. */
typedef enum {
    MH_LAYOUT_PARAMETERS, /* draws x parameters (x chains) */
    MH_LAYOUT_CHAINS,     /* draws x chains (x parameters) */
    MH_LAYOUT_DRAWS,      /* chains x draws (x parameters) */
    MH_LAYOUT_UNSTATED    /* a file that could be more than one of them is refused */
} mh_layout;

/* A path is a file, a directory of chain files, or "-". Every failure is MH_BAD_INPUT. */
MH_CHECKED mh_status mh_import_draws(mh_arena *arena, const char *const *paths, size_t count,
                                     mh_layout layout, mh_draws *draws, mh_error *error);

#endif
