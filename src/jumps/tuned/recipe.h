/* The choice that `auto` makes: how many moves of each kind go into one iteration. */
#ifndef MH_JUMPS_TUNED_RECIPE_H
#define MH_JUMPS_TUNED_RECIPE_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { MH_INDEPENDENT, MH_WALK, MH_LEAP, MH_MOVE_KINDS } mh_move_kind;

/* Plain memory. */
typedef struct {
    double amounts[MH_MOVE_KINDS]; /* moves an iteration; may be fractions */
    uint64_t chosen;
} mh_recipe;

typedef struct {
    double rates[MH_MOVE_KINDS]; /* as mh_meter_read gives them */
    double costs[MH_MOVE_KINDS]; /* infinite for a kind that this target cannot use */
    double row_cost;
    bool has_modes;     /* only independent moves get from one to another */
    bool diverges;      /* many trajectories needed smaller steps */
    double next_window; /* its length, or 0 when no trial is to follow */
} mh_evidence;

/* Before anything is known: every kind in every iteration. */
mh_recipe mh_recipe_first(const mh_evidence *evidence);
mh_recipe mh_recipe_choose(const mh_evidence *evidence);

/* The moves of that kind that fall in an iteration. */
static inline uint64_t mh_recipe_moves(const mh_recipe *recipe, mh_move_kind kind,
                                       uint64_t iteration) {
    double amount = recipe->amounts[kind], now = (double)(int64_t)iteration;
    return (uint64_t)((int64_t)(now * amount) - (int64_t)((now - 1) * amount));
}

#endif
