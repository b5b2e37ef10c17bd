/* The cycle of kernels that `auto` chooses: how many moves of each kind go into one iteration. */
#ifndef MH_ADAPTATION_CYCLE_H
#define MH_ADAPTATION_CYCLE_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { MH_INDEPENDENT, MH_WALK, MH_HMC, MH_MOVE_KINDS } mh_move_kind;

/* Plain memory. */
typedef struct {
    double amounts[MH_MOVE_KINDS]; /* moves an iteration; may be fractions */
    uint64_t chosen;
} mh_cycle;

typedef struct {
    double rates[MH_MOVE_KINDS]; /* as mh_esjd_read gives them */
    double costs[MH_MOVE_KINDS]; /* infinite for a kind that this target cannot use */
    double row_cost;
    bool has_modes;        /* only independent moves get from one to another */
    bool diverges;         /* many trajectories needed smaller steps */
    bool shares_iteration; /* with whole numbers, whose slowness no repeat here can mend */
    bool is_futile;        /* no run can converge, and each move is a costly call */
    double next_window;    /* its length, or 0 when no trial is to follow */
} mh_evidence;

/* Before anything is known: every kind in every iteration. */
mh_cycle mh_cycle_first(const mh_evidence *evidence);
mh_cycle mh_cycle_choose(const mh_evidence *evidence);

/* The moves of that kind that fall in an iteration. */
static inline uint64_t mh_cycle_moves(const mh_cycle *cycle, mh_move_kind kind,
                                      uint64_t iteration) {
    double amount = cycle->amounts[kind], now = (double)(int64_t)iteration;
    return (uint64_t)((int64_t)(now * amount) - (int64_t)((now - 1) * amount));
}

#endif
