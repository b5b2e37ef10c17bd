/* cmocka, and the assertions that the unit tests share. Tests run from the project's root. */
#ifndef MH_TESTS_CHECK_H
#define MH_TESTS_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "base/arena.h"
#include "base/error.h"

/* Fixtures that give tests an arena as their state. */
static inline int open_arena(void **state) {
    *state = mh_arena_new(NULL);
    return 0;
}

static inline int close_arena(void **state) {
    mh_arena_free(*state);
    return 0;
}

#define assert_ok(call, error)                                                                     \
    do {                                                                                           \
        if ((call) != MH_OK)                                                                       \
            fail_msg("%s", (error)->text);                                                         \
    } while (0)

#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("\"%s\" is not in: %s", part, text);                                          \
    } while (0)

/* Fails on NaN too. */
#define assert_near(found, wanted, tolerance)                                                      \
    do {                                                                                           \
        double found_ = (found), wanted_ = (wanted), tolerance_ = (tolerance);                     \
        if (found_ != wanted_ && !(fabs(found_ - wanted_) <= tolerance_))                          \
            fail_msg("%s is %.17g, not %.17g +- %.3g", #found, found_, wanted_, tolerance_);       \
    } while (0)

#endif
