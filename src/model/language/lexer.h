/* Model text as tokens, and the way out of reading or tracing it. */
#ifndef MH_MODEL_LANGUAGE_LEXER_H
#define MH_MODEL_LANGUAGE_LEXER_H

#include <setjmp.h>

#include "input/value.h"

/* Text in a file of its own or in a scalar of the spec; the other is NULL. */
typedef struct {
    const mh_source *file;
    const mh_value *scalar;
} mh_code;

/* The parser and the tracer recurse deeply and own nothing but arenas, so they leave by longjmp
 * once `error` is set. The functions of model.h and proposal.h turn that into a status. */
typedef struct {
    jmp_buf jump;
    mh_error *error;
} mh_escape;

_Noreturn void mh_escape_take(mh_escape *escape);
#define MH_ESCAPE(escape, place, ...)                                                              \
    (mh_error_set((escape)->error, MH_BAD_INPUT, place, __VA_ARGS__), mh_escape_take(escape))

/* Escapes unless the status is MH_OK. */
void mh_escape_unless(mh_escape *escape, mh_status status);

typedef enum {
    MH_TOKEN_END,
    MH_TOKEN_NAME,
    MH_TOKEN_INT,
    MH_TOKEN_REAL,
    MH_TOKEN_STRING,
    MH_TOKEN_MARK
} mh_token_kind;

typedef struct {
    mh_token_kind kind;
    const char *text; /* without quotes */
    mh_code code;
    size_t offset;
} mh_token;

/* The last is MH_TOKEN_END. A formula's names may hold dots or stand in backquotes. */
const mh_token *mh_tokens_read(mh_arena *arena, mh_escape *escape, mh_code code, bool is_formula);

mh_place mh_token_place(const mh_token *token);

/* Whether it is that name or mark. */
bool mh_token_is(const mh_token *token, const char *text);

#endif
