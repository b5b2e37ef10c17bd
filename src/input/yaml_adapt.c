#include "input/yaml_adapt.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The code of the escape \uXXXX at `at`, or 0. */
static unsigned long escaped_unit(const char *at) {
    char digits[5] = {0};
    if (strncmp(at, "\\u", 2) != 0 ||
        strspn(strncpy(digits, at + 2, 4), "0123456789abcdefABCDEF") < 4)
        return 0;
    return strtoul(digits, NULL, 16);
}

/* libyaml refuses two things that JSON allows: tabs outside the outer braces, and a character
 * escaped as a surrogate pair. The second becomes the shorter \UXXXXXXXX, with spaces after the
 * string so that what follows keeps its place. */
static const char *adapt_json(mh_arena *arena, const mh_source *source) {
    char *text = MH_NEW(arena, char, source->length + 1), *out = text;
    bool in_string = false;
    for (const char *at = source->text; *at;) {
        unsigned long high = in_string ? escaped_unit(at) : 0;
        unsigned long low = high >> 10 == 0xd800 >> 10 ? escaped_unit(at + 6) : 0;
        if (low >> 10 == 0xdc00 >> 10) {
            out += snprintf(out, 11, "\\U%08lx", 0x10000 + ((high & 0x3ff) << 10) + (low & 0x3ff));
            at += 12;
            continue;
        }
        if (*at == '\\' && at[1])
            *out++ = *at++;
        else if (*at == '"')
            in_string = !in_string;
        *out++ = *at++;
        if (!in_string && out[-1] == '\t')
            out[-1] = ' ';
        while ((!in_string || !*at) && out - text < at - source->text)
            *out++ = ' ';
    }
    return text;
}

/* A line that is empty or only a comment has no indentation, so it may have tabs. */
static const char *adapt_idle_lines(mh_arena *arena, const mh_source *source) {
    char *text = mh_arena_text(arena, source->text, source->length);
    for (char *line = text; *line; line += *line == '\n') {
        size_t blanks = strspn(line, " \t");
        if (strchr("#\n", line[blanks]))
            memset(line, ' ', blanks);
        line = strchrnul(line, '\n');
    }
    return text;
}

const char *mh_yaml_adapt(mh_arena *arena, const mh_source *source) {
    const char *at = source->text + strspn(source->text, " \t\n");
    if (*at == '{' && at[1 + strspn(at + 1, " \t\n")] == '"')
        return adapt_json(arena, source);
    return strchr(source->text, '\t') ? adapt_idle_lines(arena, source) : source->text;
}
