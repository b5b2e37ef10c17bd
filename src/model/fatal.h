/* How a program that runs on batches tells of a fatal_error: by rows after its other outputs. The
 * first is above 0 in the lanes that reach one, and the rest hold the numbers of its text. */
#ifndef MH_MODEL_FATAL_H
#define MH_MODEL_FATAL_H

#include "base/error.h"
#include "base/streams.h"

typedef struct mh_fatal {
    size_t rows;
    const struct mh_fatal_sites *sites;

    /* In place of `sites`, for generated quantities that are traced at each point: sets the error
     * by tracing one again, from the streams as they were before. */
    void (*retrace)(const void *self, const mh_row *inputs, size_t lane, mh_streams *streams,
                    mh_error *error);
    const void *self;
} mh_fatal;

/* Sets an MH_FAILED error, with the statement's place and text, from those rows. For `sites`. */
void mh_fatal_report(const mh_fatal *fatal, const mh_row *rows, size_t lane, mh_error *error);

#endif
