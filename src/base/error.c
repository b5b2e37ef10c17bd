#include "base/error.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { SHOWN_BEFORE = 60, SHOWN_WIDTH = 110 }; /* characters of a long line that are quoted */

static void put(mh_error *error, const char *text, size_t length) {
    size_t used = strlen(error->text);
    for (size_t i = 0; i < length && used + 1 < sizeof error->text; i++) {
        char c = text[i];
        if (c == '\t')
            c = ' ';
        else if (((unsigned char)c < ' ' && c != '\n') || c == 0x7f)
            c = '?';
        error->text[used++] = c;
    }
    error->text[used] = '\0';
}

static void put_text(mh_error *error, const char *text) {
    put(error, text, strlen(text));
}

static const char *skip_characters(const char *at, size_t count) {
    for (; count > 0 && *at && *at != '\n'; count--)
        do
            at++;
        while ((*at & 0xc0) == 0x80);
    return at;
}

static void quote_line(mh_error *error, mh_place place) {
    const char *line = place.source->text;
    for (size_t i = 1; line && i < place.line; i++) {
        line = strchr(line, '\n');
        line = line ? line + 1 : NULL;
    }
    if (!line)
        return;
    size_t before = place.column ? place.column - 1 : 0;
    size_t hidden = before > SHOWN_WIDTH - 10 ? before - SHOWN_BEFORE : 0;
    const char *first = skip_characters(line, hidden);
    const char *last = skip_characters(first, SHOWN_WIDTH);
    put_text(error, hidden ? "\n  ..." : "\n  ");
    put(error, first, (size_t)(last - first));
    put_text(error, *last && *last != '\n' ? "...\n  " : "\n  ");
    for (size_t i = 0; i < before - hidden + (hidden ? 3 : 0); i++)
        put_text(error, " ");
    put_text(error, "^");
}

MH_PRINTF(4, 0)
static void describe(mh_error *error, mh_place place, const char *kind, const char *format,
                     va_list arguments) {
    char text[sizeof error->text];
    bool has_line = place.source && place.line;
    if (has_line)
        snprintf(text, sizeof text, "%s:%zu:%zu: %s: ", place.source->name, place.line,
                 place.column, kind);
    else
        snprintf(text, sizeof text, "%s: %s: ", place.source ? place.source->name : "mhsample",
                 kind);
    put_text(error, text);
    vsnprintf(text, sizeof text / 2, format, arguments);
    put_text(error, text);
    if (has_line)
        quote_line(error, place);
}

void mh_error_set(mh_error *error, mh_status status, mh_place place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    error->text[0] = '\0';
    describe(error, place, "error", format, arguments);
    va_end(arguments);
}

void mh_error_note(mh_error *error, mh_place place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    put_text(error, "\n");
    describe(error, place, "note", format, arguments);
    va_end(arguments);
}

void mh_error_add_line(mh_error *error, const char *line) {
    put_text(error, "\n  ");
    put_text(error, line);
}
