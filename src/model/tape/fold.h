/* What the operations mean for plain numbers. */
#ifndef MH_MODEL_TAPE_FOLD_H
#define MH_MODEL_TAPE_FOLD_H

/* Any mh_op, DIGAMMA or GATED_MUL. An operation of one argument ignores b. */
double mh_op_fold(unsigned op, double a, double b);

/* Those that the C library lacks, and an lgamma that writes to no global. */
double mh_math_log1p_exp(double x);
double mh_math_log1m_exp(double x);
double mh_math_log_sum_exp(double a, double b);
double mh_math_lgamma(double x);
double mh_math_digamma(double x);

#endif
