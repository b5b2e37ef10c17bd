#include "model/values/token.h"

#include <string.h>

mh_place mh_token_place(const mh_token *token) {
    if (token->code.scalar)
        return mh_value_place_at(token->code.scalar, token->offset);
    mh_place place = {token->code.file, 1, 1};
    for (size_t i = 0; i < token->offset; i++) {
        char c = place.source->text[i];
        place.line += c == '\n';
        place.column = c == '\n' ? 1 : place.column + ((c & 0xc0) != 0x80);
    }
    return place;
}

bool mh_token_is(const mh_token *token, const char *text) {
    return token->text[0] == text[0] && token->kind != MH_TOKEN_STRING &&
           strcmp(token->text, text) == 0;
}
