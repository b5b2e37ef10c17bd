/* The specs of configs/, with the files that they name written into them. */
#ifndef MH_CLI_EXAMPLE_H
#define MH_CLI_EXAMPLE_H

#include <stddef.h>

typedef struct {
    const char *name, *help, *text;
} mh_example;

const mh_example *mh_example_at(size_t index); /* NULL past the last */

#endif
