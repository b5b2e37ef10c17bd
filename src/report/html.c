#include "report/html.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/rounding.h"

static bool starts_character(char byte) {
    return (byte & 0xC0) != 0x80;
}

const char *mh_html_escape(mh_arena *arena, const char *text, size_t most) {
    mh_text out = mh_text_new(arena);
    size_t length = 0, seen = 0;
    for (const char *c = text; c && *c; c++)
        length += starts_character(*c);
    for (const char *c = text; c && *c; c++) {
        seen += starts_character(*c);
        if (length > most && seen > most / 2 && seen <= length - (most - 1) / 2) {
            if (seen == most / 2 + 1 && starts_character(*c))
                mh_text_add(&out, "\u2026");
        } else if ((unsigned char)*c < ' ' || *c == 0x7F) {
            mh_text_add(&out, "?");
        } else if (strchr("<>&\"'", *c)) {
            mh_text_format(&out, "&#%d;", *c);
        } else {
            mh_text_add_bytes(&out, c, 1);
        }
    }
    return out.data;
}

/* From C's notation: true minus signs, and an exponent without padding. */
static const char *typeset(mh_arena *arena, const char *number) {
    bool negative = *number == '-';
    int digits = (int)strcspn(number += negative, "e");
    mh_text out = mh_text_new(arena);
    mh_text_format(&out, "%s%.*s", negative ? MH_MINUS : "", digits, number);
    if (number[digits]) {
        long exponent = strtol(number + digits + 1, NULL, 10);
        mh_text_format(&out, "e%s%ld", exponent < 0 ? MH_MINUS : "", labs(exponent));
    }
    return out.data;
}

const char *mh_html_number(mh_arena *arena, double value, int place) {
    return isfinite(value) ? typeset(arena, mh_rounding_text(arena, value, place)) : "\u2013";
}

const char *mh_html_rounded(mh_arena *arena, double value, double scale, int digits) {
    if (!isfinite(value) || (isfinite(scale) && scale != 0))
        return mh_html_number(arena, value,
                              isfinite(value) ? mh_rounding_place(scale) + 1 - digits : 0);
    char text[MH_NUMBER_ROOM];
    mh_number_format(text, value);
    return typeset(arena, text);
}

const char *mh_html_count(mh_arena *arena, size_t count, const char *noun) {
    char digits[MH_NUMBER_ROOM];
    size_t length = mh_number_format_count(digits, count);
    mh_text out = mh_text_new(arena);
    for (size_t i = 0; i < length; i++)
        mh_text_format(&out, "%s%c", i > 0 && (length - i) % 3 == 0 ? "," : "", digits[i]);
    mh_text_format(&out, " %s%s", noun, count == 1 ? "" : "s");
    return out.data;
}
