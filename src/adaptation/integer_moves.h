/* The moves of one whole number, which tune themselves; for kernels. */
#ifndef MH_ADAPTATION_INTEGER_MOVES_H
#define MH_ADAPTATION_INTEGER_MOVES_H

#include "adaptation/partners.h"
#include "adaptation/step_size.h"

#define mh_integer_moves_step MH_ON_PATH(mh_integer_moves_step)
#define mh_integer_moves_begin_window MH_ON_PATH(mh_integer_moves_begin_window)
#define mh_integer_moves_learn MH_ON_PATH(mh_integer_moves_learn)

enum { MH_MOST_ENUMERATED = 16 };

/* Of a number that has more values than that. Plain memory. */
typedef struct {
    mh_step_size walk, log_walk;
    double least, most; /* in this window */
} mh_integer_tuning;

/* Equal parts of a range, the last of which may pass its end. Plain memory. */
typedef struct {
    double visits; /* in this window */
    double share;  /* of the proposals that go to it or to those before */
} mh_integer_cell;

typedef struct {
    const mh_integer_group *group;
    mh_partners partners;
    mh_integer_tuning *tuning; /* NULL if its values are enumerated */
    size_t cell_count;         /* 0 then, or if it has no upper bound */
    mh_integer_cell *cells;
} mh_integer_moves;

static inline double mh_integer_count_values(const mh_integer *integer) {
    return integer->upper - integer->lower + 1;
}

/* `surprise` is NULL after burn-in. In it, an enumerated number adds minus the log of the
 * conditional chance of its new value. */
void mh_integer_moves_step(const mh_integer_moves *moves, mh_conditional *conditional,
                           mh_batch *batch, mh_row *surprise);

/* These two are for a number with `tuning`. The first comes before each window of burn-in, and the
 * second after each iteration. */
void mh_integer_moves_begin_window(const mh_integer_moves *moves);
void mh_integer_moves_learn(const mh_integer_moves *moves, const mh_batch *batches, size_t count);

#endif
