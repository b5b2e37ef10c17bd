#include "model/fatal.h"

#include <stdio.h>

#include "base/number.h"
#include "model/compilation.h"

void mh_fatal_begin(mh_compilation *job) {
    job->tracer->fatal_sites = MH_NEW(job->arena, mh_fatal_sites, 1);
    job->tracer->fatal_sites->arena = job->arena;
}

void mh_fatal_compile(mh_compilation *job, const mh_node *outputs, size_t count,
                      mh_columns *columns) {
    const mh_fatal_sites *sites = job->tracer->fatal_sites;
    size_t rows = sites->count ? 1 + sites->value_count : 0;
    mh_node *all = MH_NEW(job->tracing, mh_node, count + rows);
    for (size_t i = 0; i < count + rows; i++)
        all[i] = i < count    ? outputs[i]
                 : i == count ? sites->reached
                              : sites->values[i - count - 1];
    if (count + rows > 0)
        columns->program = mh_program_of_outputs(job->arena, job->tracer->tape, all, count + rows);
    if (rows)
        columns->fatal = mh_arena_copy(job->arena, &(mh_fatal){.rows = rows, .sites = sites}, 1,
                                       sizeof(mh_fatal));
}

void mh_fatal_report(const mh_fatal *fatal, const mh_row *rows, size_t lane, mh_error *error) {
    const mh_fatal_site *site = &fatal->sites->sites[(size_t)rows->lane[lane] - 1];
    char text[sizeof error->text] = "";
    for (size_t i = 0, used = 0; i < site->piece_count && used < sizeof text; i++) {
        char number[MH_NUMBER_ROOM] = "";
        if (i > 0)
            mh_number_format(number, rows[i].lane[lane]);
        used += (size_t)snprintf(text + used, sizeof text - used, "%s%s", number, site->pieces[i]);
    }
    mh_error_set(error, MH_FAILED, mh_token_place(&site->at), MH_FATAL_PREFIX "%s", text);
    if (site->called_at.text)
        mh_error_note(error, mh_token_place(&site->called_at), MH_REACHED_FROM);
}
