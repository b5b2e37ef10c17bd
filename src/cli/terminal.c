#include "cli/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/error.h"

enum { DEFAULT_WIDTH = 100 };

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

/* The program never sets a locale, so it reads the variables in the order that setlocale would. */
static bool locale_is_unicode(void) {
    static const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < MH_COUNT(names); i++) {
        const char *locale = setting(names[i]);
        if (locale)
            return strcasestr(locale, "utf-8") || strcasestr(locale, "utf8");
    }
    return false;
}

static size_t width_of(int descriptor) {
    const char *columns = setting("COLUMNS");
    long asked = columns ? strtol(columns, NULL, 10) : 0;
    if (asked > 0)
        return (size_t)asked;
    struct winsize size;
    return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : DEFAULT_WIDTH;
}

mh_terminal mh_terminal_of(int descriptor) {
    const char *kind = setting("TERM");
    bool interactive = isatty(descriptor) && !(kind && strcmp(kind, "dumb") == 0);
    return (mh_terminal){.width = width_of(descriptor),
                         .interactive = interactive,
                         .colour = interactive && !setting("NO_COLOR"),
                         .unicode = locale_is_unicode()};
}
