/* YAML's !!binary, in base64: its one way to write a file's name that is not UTF-8. */
#ifndef MH_INPUT_YAML_BINARY_H
#define MH_INPUT_YAML_BINARY_H

#include "base/arena.h"

extern const char mh_yaml_binary_tag[];

char *mh_yaml_binary_encode(mh_arena *arena, const char *bytes);

/* NULL if the text is not base64. A NUL follows the *length bytes. */
char *mh_yaml_binary_decode(mh_arena *arena, const char *text, size_t *length);

#endif
