/* Statuses and messages. A function that can fail returns a status and fills an mh_error. */
#ifndef MH_BASE_ERROR_H
#define MH_BASE_ERROR_H

#include <stddef.h>

#define MH_CHECKED __attribute__((warn_unused_result))
#define MH_PRINTF(string, first) __attribute__((format(printf, string, first)))
#define MH_COUNT(array) (sizeof(array) / sizeof *(array))

/* Each is also the program's exit status. */
typedef enum {
    MH_OK = 0,
    MH_FAILED = 1,
    MH_BAD_INPUT = 2,
    MH_NOT_CONVERGED = 3,
    MH_INTERRUPTED = 75
} mh_status;

/* A whole input as UTF-8, with LF line ends and a closing NUL. */
typedef struct {
    const char *name;      /* as messages show it */
    const char *directory; /* absolute; where relative paths in this input start */
    const char *text;
    size_t length;
} mh_source;

/* Lines and columns count from 1, columns in characters. Line 0 means the source as a whole, and
 * no source means no place. */
typedef struct {
    const mh_source *source;
    size_t line, column;
} mh_place;

#define MH_NOWHERE ((mh_place){NULL, 0, 0})

typedef struct {
    mh_status status;
    char text[2048]; /* ready to print; no closing newline */
} mh_error;

/* The text becomes `FILE:LINE:COL: error: message`, the line and a caret, or without a place
 * `mhsample: error: message`. Control characters are shown as `?`. */
void mh_error_set(mh_error *error, mh_status status, mh_place place, const char *format, ...)
    MH_PRINTF(4, 5);

/* Adds a second place to an error that is already set, as `FILE:LINE:COL: note: message`. */
void mh_error_note(mh_error *error, mh_place place, const char *format, ...) MH_PRINTF(3, 4);

/* Adds a line as it is, indented. */
void mh_error_add_line(mh_error *error, const char *line);

/* Each sets the error and is its status: `return MH_REFUSE(error, place, "found; allowed");`.
 * They are macros so that the compiler and the analyser can see that the status is not MH_OK. */
#define MH_REFUSE(error, place, ...)                                                               \
    (mh_error_set(error, MH_BAD_INPUT, place, __VA_ARGS__), MH_BAD_INPUT)
#define MH_FAIL(error, ...) (mh_error_set(error, MH_FAILED, MH_NOWHERE, __VA_ARGS__), MH_FAILED)

/* Returns from the calling function unless the call gives MH_OK. */
#define MH_TRY(call)                                                                               \
    do {                                                                                           \
        mh_status status_ = (call);                                                                \
        if (status_ != MH_OK)                                                                      \
            return status_;                                                                        \
    } while (0)

#endif
