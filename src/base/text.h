/* Text that grows, and suggestions for a misspelt name. */
#ifndef MH_BASE_TEXT_H
#define MH_BASE_TEXT_H

#include "base/arena.h"

/* Start from `mh_text text = mh_text_new(arena)`. `data` always ends in a NUL. */
typedef struct {
    mh_arena *arena;
    char *data;
    size_t length, capacity;
} mh_text;

mh_text mh_text_new(mh_arena *arena);
void mh_text_add(mh_text *text, const char *more);
void mh_text_add_bytes(mh_text *text, const char *more, size_t length);
void mh_text_format(mh_text *text, const char *format, ...) MH_PRINTF(2, 3);

/* How many characters of UTF-8 a string has. */
size_t mh_text_characters(const char *text);

/* Finds the offered name that is nearest to a wrong one: `mh_guess guess = {.wrong = name}`, offer
 * each candidate, then read `best`, which stays NULL unless one is a likely slip. */
typedef struct {
    const char *wrong, *best;
    size_t distance;
} mh_guess;

void mh_guess_offer(mh_guess *guess, const char *candidate);

/* " (did you mean 'best'?)", or "". */
const char *mh_guess_hint(mh_arena *arena, const mh_guess *guess);

#endif
