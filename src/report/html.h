/* Text and numbers as they appear on the page. */
#ifndef MH_REPORT_HTML_H
#define MH_REPORT_HTML_H

#include "base/text.h"

#define MH_MINUS "\u2212"

/* The most characters shown of a name in a plot, of a name elsewhere, and of a sentence. */
enum { MH_HTML_LABEL = 20, MH_HTML_NAME = 120, MH_HTML_SENTENCE = 2000 };

/* Safe in an element and in a quoted attribute. A text of more than `most` characters loses its
 * middle, since names tend to differ in their last indices. NULL is taken as empty. */
const char *mh_html_escape(mh_arena *arena, const char *text, size_t most);

/* As mh_rounding_text, with true minus signs; a dash if it is not finite. */
const char *mh_html_number(mh_arena *arena, double value, int place);

/* The same, to `digits` significant digits of `scale`. If that is 0 or not finite, all the digits
 * of the value are shown. */
const char *mh_html_rounded(mh_arena *arena, double value, double scale, int digits);

/* "1 chain", "2,000 chains". */
const char *mh_html_count(mh_arena *arena, size_t count, const char *noun);

#endif
