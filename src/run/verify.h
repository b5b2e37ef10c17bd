/* Holding a run directory's store to the checksums in its checkpoint, for those who only read. */
#ifndef MH_RUN_VERIFY_H
#define MH_RUN_VERIFY_H

#include <stdbool.h>

#include "store/record.h"

/* Fails if the rows that the checkpoint counts are damaged; later rows have no checksum. If the
 * checkpoint is damaged itself, `warn` is told. A store that has lost its end passes unchecked if
 * it `may_be_short`. */
MH_CHECKED mh_status mh_run_verify(const char *directory, const mh_record *record,
                                   bool may_be_short, void (*warn)(const char *message),
                                   mh_error *error);

#endif
