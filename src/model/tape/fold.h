/* What the operations mean for plain numbers. */
#ifndef MH_MODEL_TAPE_FOLD_H
#define MH_MODEL_TAPE_FOLD_H

/* Any mh_op, DIGAMMA or GATED_MUL. An operation of one argument ignores b. */
double mh_op_fold(unsigned op, double a, double b);

#endif
