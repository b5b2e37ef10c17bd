#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/size.h"

enum { FIRST_CAPACITY = 128, LONGEST_GUESS = 64 };

mh_text mh_text_new(mh_arena *arena) {
    return (mh_text){arena, MH_NEW(arena, char, FIRST_CAPACITY), 0, FIRST_CAPACITY};
}

size_t mh_text_characters(const char *text) {
    size_t count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80;
    return count;
}

static void reserve(mh_text *text, size_t more) {
    if (text->length + more < text->capacity)
        return;
    text->capacity = 2 * (text->length + more);
    text->data = memcpy(MH_NEW(text->arena, char, text->capacity), text->data, text->length);
}

void mh_text_add_bytes(mh_text *text, const char *more, size_t length) {
    reserve(text, length);
    memcpy(text->data + text->length, more, length);
    text->length += length;
    text->data[text->length] = '\0';
}

void mh_text_add(mh_text *text, const char *more) {
    mh_text_add_bytes(text, more, strlen(more));
}

void mh_text_format(mh_text *text, const char *format, ...) {
    for (;;) {
        va_list arguments;
        va_start(arguments, format);
        size_t room = text->capacity - text->length;
        size_t length = (size_t)vsnprintf(text->data + text->length, room, format, arguments);
        va_end(arguments);
        if (length < room) {
            text->length += length;
            return;
        }
        reserve(text, length);
    }
}

static int same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours; letter case is free. */
static size_t edit_distance(const char *a, size_t m, const char *b, size_t n) {
    size_t cost[LONGEST_GUESS + 1][LONGEST_GUESS + 1];
    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = mh_size_least(mh_size_least(cost[i - 1][j], cost[i][j - 1]) + 1,
                                       cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = mh_size_least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[m][n];
}

void mh_guess_offer(mh_guess *guess, const char *candidate) {
    size_t m = strlen(guess->wrong), n = strlen(candidate);
    if (m > LONGEST_GUESS || n > LONGEST_GUESS)
        return;
    size_t distance = edit_distance(guess->wrong, m, candidate, n);
    if (distance <= (m > n ? m : n) / 3 && (!guess->best || distance < guess->distance)) {
        guess->best = candidate;
        guess->distance = distance;
    }
}

const char *mh_guess_hint(mh_arena *arena, const mh_guess *guess) {
    return guess->best ? mh_arena_format(arena, " (did you mean '%s'?)", guess->best) : "";
}
