#include "input/yaml_binary.h"

#include <string.h>

const char mh_yaml_binary_tag[] = "tag:yaml.org,2002:binary";

static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

char *mh_yaml_binary_encode(mh_arena *arena, const char *bytes) {
    char *text = MH_NEW(arena, char, strlen(bytes) / 3 * 4 + 5), *out = text;
    unsigned bits = 0, count = 0;
    for (; *bytes; bytes++) {
        bits = bits << 8 | (unsigned char)*bytes;
        for (count += 8; count >= 6; count -= 6)
            *out++ = DIGITS[bits >> (count - 6) & 63];
    }
    if (count > 0)
        *out++ = DIGITS[bits << (6 - count) & 63];
    while ((out - text) % 4 != 0)
        *out++ = '=';
    return text;
}

char *mh_yaml_binary_decode(mh_arena *arena, const char *text, size_t *length) {
    char *bytes = MH_NEW(arena, char, strlen(text) + 1);
    unsigned bits = 0, count = 0;
    for (*length = 0; *(text += strspn(text, "= \t\n")); text++) {
        const char *digit = strchr(DIGITS, *text);
        if (!digit)
            return NULL;
        bits = bits << 6 | (unsigned)(digit - DIGITS);
        count += 6;
        if (count >= 8) {
            count -= 8;
            bytes[(*length)++] = (char)(bits >> count & 255);
        }
    }
    return bytes;
}
