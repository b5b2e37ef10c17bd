#include "model/fatal.h"

#include <stdio.h>

#include "base/number.h"
#include "model/tracer/message.h"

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
