/* The parser and the tracer recurse deeply and own nothing but arenas, so they leave by longjmp
 * once `error` is set. mh_compilation_run turns that into a status. */
#ifndef MH_MODEL_VALUES_ESCAPE_H
#define MH_MODEL_VALUES_ESCAPE_H

#include <setjmp.h>

#include "base/error.h"

typedef struct {
    jmp_buf jump;
    mh_error *error;
} mh_escape;

static inline _Noreturn void mh_escape_take(mh_escape *escape) {
    longjmp(escape->jump, 1);
}

#define MH_ESCAPE(escape, place, ...)                                                              \
    (mh_error_set((escape)->error, MH_BAD_INPUT, place, __VA_ARGS__), mh_escape_take(escape))

static inline void mh_escape_unless(mh_escape *escape, mh_status status) {
    if (status != MH_OK)
        mh_escape_take(escape);
}

#endif
