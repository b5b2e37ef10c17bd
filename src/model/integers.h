/* The parameters that are whole numbers. The free scale leaves them as they are, and the density is
 * zero unless each is whole and within its range. */
#ifndef MH_MODEL_INTEGERS_H
#define MH_MODEL_INTEGERS_H

#include <limits.h>

#include "model/tape/updates.h"

enum { MH_MOST_PARTNERS = 32 };

typedef struct {
    size_t parameter;
    double lower, upper; /* the second is INT_MAX if there is none */

    /* Continuous parameters that may have to move when it does. None has two integers. */
    size_t partner_count;
    size_t *partners;

    /* NULL, or one with programs. Its inputs are the integer, and then all its partners or none. */
    const mh_update *update;
} mh_integer;

typedef struct mh_integers {
    size_t count;
    mh_integer *items;         /* in the parameters' order */
    const mh_updates *updates; /* may be NULL */
} mh_integers;

/* The one that is that parameter, or NULL. `integers` may be NULL too. */
const mh_integer *mh_integers_find(const mh_integers *integers, size_t parameter);

/* The same numbers, for a density of which nothing more is known. NULL gives NULL. */
const mh_integers *mh_integers_of_black_box(mh_arena *arena, const mh_integers *declared,
                                            size_t dimension);

static inline bool mh_integer_allows(const mh_integer *integer, double x) {
    return x >= integer->lower && x <= integer->upper && x == (double)(int)x;
}

#endif
