/* The statements that make text: print, reject and fatal_error. */
#ifndef MH_MODEL_TRACER_MESSAGE_H
#define MH_MODEL_TRACER_MESSAGE_H

#include "base/text.h"
#include "model/tracer/tracer.h"

/* Where print writes while a tracer has one. What it draws comes from `aside`, after which the tape
 * draws from `usual` again, so that a print changes no result. */
typedef struct mh_printer {
    mh_text *text;
    gsl_rng *usual, *aside;
} mh_printer;

#define MH_FATAL_PREFIX "fatal_error stops the run: "

enum { MH_MAX_FATAL_VALUES = 32 }; /* numbers of one message that the data do not decide */

/* A fatal_error in a branch on a parameter or a draw. Its text is the pieces, with a value between
 * each two. */
typedef struct {
    mh_token at, called_at; /* `called_at.text` is NULL outside functions */
    size_t piece_count;
    const char **pieces;
} mh_fatal_site;

/* While a tracer has one, a fatal_error does not reject the points that reach it. It sets `reached`
 * to its site's number, from 1, and frees those points from the requirements that follow. */
typedef struct mh_fatal_sites {
    mh_arena *arena;
    size_t count, value_count;
    mh_fatal_site *sites;
    mh_node reached, values[MH_MAX_FATAL_VALUES];
} mh_fatal_sites;

void mh_trace_print(mh_tracer *tracer, const mh_statement *statement);
void mh_trace_reject(mh_tracer *tracer, const mh_statement *statement);
void mh_trace_fatal_error(mh_tracer *tracer, const mh_statement *statement);

#endif
