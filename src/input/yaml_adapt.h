/* Valid YAML and JSON that libyaml would refuse. */
#ifndef MH_INPUT_YAML_ADAPT_H
#define MH_INPUT_YAML_ADAPT_H

#include "base/arena.h"

/* The text in a form that libyaml takes, of the same length and with each value in its place. */
const char *mh_yaml_adapt(mh_arena *arena, const mh_source *source);

#endif
