/* The weighted chains of CosmoSIS, of Cobaya, and in GetDist's format, which CosmoMC, MontePython
 * and PolyChord write. */
#ifndef MH_STORE_IMPORT_COSMOLOGY_H
#define MH_STORE_IMPORT_COSMOLOGY_H

#include "store/import/conventions.h"

/* Each says whether that tool wrote the table, and if it did, fills `found`. */
bool mh_cosmosis_recognise(mh_arena *arena, mh_table *table, mh_conventions *found);
bool mh_cobaya_recognise(const mh_table *table, mh_conventions *found);

/* Whether a file beside ROOT.txt, ROOT_1.txt or ROOT.1.txt shows it to be in GetDist's format. */
bool mh_getdist_recognise(mh_arena *arena, const char *chain_path);

/* The columns are then a weight, minus the log density, and those that ROOT.paramnames names. */
MH_CHECKED mh_status mh_getdist_read_names(mh_arena *arena, mh_table *table, mh_conventions *found,
                                           mh_error *error);

#endif
