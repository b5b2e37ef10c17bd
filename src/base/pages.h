/* Touching a fresh page can cost more than all the work done on it, above all in a virtual machine.
 * These are hints that make it rarer; where the system has no use for them they do nothing. */
#ifndef MH_BASE_PAGES_H
#define MH_BASE_PAGES_H

#include <stddef.h>

/* Asks for huge pages, if the memory is large enough for that to pay. Arenas do so by themselves.
 */
void mh_pages_advise(void *start, size_t bytes);

/* For the start of a process: puts the first of the heap on huge pages, and has malloc keep what is
 * freed there. */
void mh_pages_prepare_heap(void);

#endif
