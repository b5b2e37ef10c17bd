/* Writing into the directory of a run that another process may be making.
 *
 * A run that stops writes its record, and then removes the exports that it finds: drafts first,
 * then files. A writer looks at the record after it has begun each draft. So either the run sees
 * the writer's file, or the writer sees that the run has stopped; neither waits for the other. */
#ifndef MH_STORE_WATCH_H
#define MH_STORE_WATCH_H

#include "base/file.h"

typedef struct mh_watch mh_watch;

typedef mh_status mh_watched_work(mh_arena *arena, mh_watch *watch, const void *context,
                                  mh_error *error);

/* Does the work, and does it again if it failed while the run in `directory` changed. */
MH_CHECKED mh_status mh_watch_run(mh_arena *arena, const char *directory, mh_watched_work *work,
                                  const void *context, mh_error *error);

/* As mh_draft_begin and mh_file_replace, but they fail if the run has stopped since the work began.
 * `watch` may be NULL. */
MH_CHECKED mh_status mh_watch_begin_draft(mh_arena *arena, mh_watch *watch, const char *path,
                                          mh_draft **draft, mh_error *error);
MH_CHECKED mh_status mh_watch_replace(mh_arena *arena, mh_watch *watch, const char *path,
                                      const char *text, mh_error *error);

#endif
