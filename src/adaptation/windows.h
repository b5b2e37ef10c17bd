/* Burn-in is cut into windows that double in length up to four fifths of it. What is learned in one
 * is put to use in the next; the last fifth only settles step sizes. */
#ifndef MH_ADAPTATION_WINDOWS_H
#define MH_ADAPTATION_WINDOWS_H

#include <stdbool.h>
#include <stdint.h>

enum { MH_SHORTEST_WINDOW = 10 };

typedef struct {
    uint64_t first, last; /* iterations */
    bool settles;         /* it is the last fifth */
} mh_window;

/* For an iteration from 2 to `burn_in`. */
static inline mh_window mh_window_at(uint64_t iteration, uint64_t burn_in) {
    uint64_t last = burn_in - burn_in / 5;
    if (last < MH_SHORTEST_WINDOW || iteration > last)
        return (mh_window){last < MH_SHORTEST_WINDOW ? 2 : last + 1, burn_in, true};
    while (last / 2 >= MH_SHORTEST_WINDOW && iteration <= last / 2)
        last /= 2;
    return (mh_window){last / 2 >= MH_SHORTEST_WINDOW ? last / 2 + 1 : 2, last, false};
}

#endif
