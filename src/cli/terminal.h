/* What the terminal behind a file descriptor can show. */
#ifndef MH_CLI_TERMINAL_H
#define MH_CLI_TERMINAL_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t width;     /* a default if there is no terminal */
    bool interactive; /* a line can be drawn again */
    bool colour, unicode;
} mh_terminal;

mh_terminal mh_terminal_of(int descriptor);

#endif
