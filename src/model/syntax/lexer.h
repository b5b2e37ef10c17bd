/* Model text as tokens. */
#ifndef MH_MODEL_SYNTAX_LEXER_H
#define MH_MODEL_SYNTAX_LEXER_H

#include "input/includes.h"
#include "model/values/escape.h"
#include "model/values/token.h"

/* The last is MH_TOKEN_END. A formula's names may hold dots or stand in backquotes.
 * Without `includes`, #include is refused. */
const mh_token *mh_tokens_read(mh_arena *arena, mh_escape *escape, mh_code code, bool is_formula,
                               mh_includes *includes);

#endif
