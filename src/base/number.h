/* Numbers as text, whatever the locale. What is written reads back as the same double. */
#ifndef MH_BASE_NUMBER_H
#define MH_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MH_NUMBER_ROOM = 48 }; /* bytes that a writer may touch */

/* Each writes a NUL-ended text and returns its length. A double gets the fewest digits that read
 * back the same; the others are `nan`, `inf` and `-inf`. */
size_t mh_number_format(char *out, double value);
size_t mh_number_format_count(char *out, uint64_t value);

/* True if the whole of the text is one number, which is then correctly rounded. Takes a sign or a
 * Unicode minus, an exponent after e or Fortran's D, and inf, infinity and nan in any case.
 * `point` is the decimal mark, '.' or ','. */
bool mh_number_parse(const char *text, size_t length, char point, double *value);

#endif
