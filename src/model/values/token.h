/* A word of a model's text, which knows its place. */
#ifndef MH_MODEL_VALUES_TOKEN_H
#define MH_MODEL_VALUES_TOKEN_H

#include "input/value.h"

/* Text in a file of its own or in a scalar of the spec; the other is NULL. */
typedef struct {
    const mh_source *file;
    const mh_value *scalar;
} mh_code;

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

mh_place mh_token_place(const mh_token *token);

/* Whether it is that name or mark. */
bool mh_token_is(const mh_token *token, const char *text);

#endif
