/* The sets of numbers that an argument may be required to lie in. */
#ifndef MH_MODEL_MATH_DOMAIN_H
#define MH_MODEL_MATH_DOMAIN_H

#include "model/tape/tape.h"

typedef enum {
    MH_DOMAIN_NUMBER,
    MH_DOMAIN_FINITE,
    MH_DOMAIN_POSITIVE,
    MH_DOMAIN_NONNEGATIVE,
    MH_DOMAIN_PROBABILITY,
    MH_DOMAIN_PROPORTION,
    /* of ints; that they are whole is the language's concern */
    MH_DOMAIN_INTEGER,
    MH_DOMAIN_COUNT,
    MH_DOMAIN_BINARY
} mh_domain;

#define MH_WORDS_NUMBER "a number"
#define MH_WORDS_FINITE "finite"
#define MH_WORDS_POSITIVE "positive and finite"
#define MH_WORDS_NONNEGATIVE "0 or more"
#define MH_WORDS_PROBABILITY "from 0 to 1"
#define MH_WORDS_PROPORTION "above 0 and below 1"
#define MH_WORDS_INTEGER "an integer"
#define MH_WORDS_COUNT "0 or more"
#define MH_WORDS_BINARY "0 or 1"

typedef struct {
    mh_domain domain;
    const char *reason;
} mh_rule;

#define MH_RULE(subject, domain)                                                                   \
    { MH_DOMAIN_##domain, subject " must be " MH_WORDS_##domain }

bool mh_domain_holds(mh_domain domain, double x);
const char *mh_domain_words(mh_domain domain); /* to follow "must be" */

/* Only a constant is checked for being finite, or a number at all. Anything else that is not
 * spoils the density by itself, and a check on each row's mean would keep the tape from collapsing
 * a regression. */
void mh_rule_require(mh_tape *tape, mh_rule rule, mh_node x);

#define REQUIRE_IN(domain, x, subject) mh_rule_require(tape, (mh_rule)MH_RULE(subject, domain), x)

/* Stan's allowance for rounding in a sum that must be 1 or a matrix that must be symmetric. */
#define MH_CONSTRAINT_TOLERANCE 1e-8

void mh_require_near(mh_tape *tape, mh_node a, mh_node b, const char *reason);
void mh_require_simplex(mh_tape *tape, const mh_node *x, size_t n, const char *reason);
void mh_require_increasing(mh_tape *tape, const mh_node *x, size_t n, const char *reason);
void mh_require_symmetric(mh_tape *tape, const mh_node *matrix, size_t n, const char *reason);
void mh_require_cholesky_factor(mh_tape *tape, const mh_node *matrix, size_t n, const char *reason);

#endif
