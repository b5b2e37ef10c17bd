/* How the family_*.c files define their distributions. Throughout, `y` is the variate and `a`
 * holds the arguments in the order of the table's row. */
#ifndef MH_MODEL_MATH_DEFINITION_H
#define MH_MODEL_MATH_DEFINITION_H

#include "model/math/domain.h"
#include "model/math/family.h"
#include "model/math/notation.h"
#include "model/math/special.h"

/* Where the mass lies. */
typedef struct {
    mh_node low, high;
    const char *reason; /* if a tail at a point outside is a rejection */
} mh_support;

struct mh_family_definition {
    mh_rule variate; /* of the density */
    mh_rule arguments[MH_MAX_ARITY];
    mh_node (*density)(mh_tape *tape, mh_node y, const mh_node *a);
    /* The rest may be NULL. Either of the next two follows from the other, and need only be right
     * inside the support, by default the line. A log tail near 0 must keep its relative accuracy,
     * as one that follows from the log odds, log(P(Y <= y) / P(Y > y)), does. */
    mh_node (*tail)(mh_tape *tape, mh_node y, const mh_node *a, bool upper);
    mh_node (*log_odds)(mh_tape *tape, mh_node y, const mh_node *a);
    mh_node (*draw)(mh_tape *tape, const mh_node *a);
    mh_support (*support)(mh_tape *tape, const mh_node *a);
    void (*relate)(mh_tape *tape, const mh_node *a); /* what the arguments require of each other */
    bool is_circular;
};

/* A row: the name, the variate's domain, each argument's name and domain, then the functions. */
#define FAMILY0(name, y, ...) FAMILY(name, y, "", 0, 0, __VA_ARGS__)
#define FAMILY1(name, y, a, A, ...)                                                                \
    FAMILY(name, y, #a, 1, IS_INT(A), .arguments = {ARGUMENT(name, a, A)}, __VA_ARGS__)
#define FAMILY2(name, y, a, A, b, B, ...)                                                          \
    FAMILY(name, y, #a ", " #b, 2, IS_INT(A) + 2 * IS_INT(B),                                      \
           .arguments = {ARGUMENT(name, a, A), ARGUMENT(name, b, B)}, __VA_ARGS__)
#define FAMILY3(name, y, a, A, b, B, c, C, ...)                                                    \
    FAMILY(name, y, #a ", " #b ", " #c, 3, IS_INT(A) + 2 * IS_INT(B) + 4 * IS_INT(C),              \
           .arguments = {ARGUMENT(name, a, A), ARGUMENT(name, b, B), ARGUMENT(name, c, C)},        \
           __VA_ARGS__)
#define FAMILY4(name, y, a, A, b, B, c, C, d, D, ...)                                              \
    FAMILY(name, y, #a ", " #b ", " #c ", " #d, 4,                                                 \
           IS_INT(A) + 2 * IS_INT(B) + 4 * IS_INT(C) + 8 * IS_INT(D),                              \
           .arguments = {ARGUMENT(name, a, A), ARGUMENT(name, b, B), ARGUMENT(name, c, C),         \
                         ARGUMENT(name, d, D)},                                                    \
           __VA_ARGS__)
#define WITH_DRAW(name) .density = name##_density, .draw = name##_draw
#define WITH_TAIL(name) WITH_DRAW(name), .tail = name##_tail
#define WITH_ODDS(name) WITH_DRAW(name), .log_odds = name##_log_odds
#define WITH_BOTH(name) WITH_TAIL(name), .log_odds = name##_log_odds

#define IS_INT(domain) (MH_DOMAIN_##domain >= MH_DOMAIN_INTEGER)
#define ARGUMENT(name, argument, domain) MH_RULE("the argument " #argument " of " #name, domain)
#define FAMILY(title, y, names, count, integers, ...)                                              \
    {                                                                                              \
        .name = #title, .signature = (names), .arity = (count), .discrete = IS_INT(y),             \
        .integer_arguments = (integers), .definition = &(const struct mh_family_definition) {      \
            .variate = MH_RULE("the variate of " #title, y), __VA_ARGS__                           \
        }                                                                                          \
    }

/* Defines a family as another, at the arguments that follow. */
#define DEFINE_AS(name, other, ...)                                                                \
    static mh_node name##_density(mh_tape *tape, mh_node y, const mh_node *a) {                    \
        return other##_density(tape, y, (const mh_node[]){__VA_ARGS__});                           \
    }                                                                                              \
    static mh_node name##_log_odds(mh_tape *tape, mh_node y, const mh_node *a) {                   \
        return other##_log_odds(tape, y, (const mh_node[]){__VA_ARGS__});                          \
    }                                                                                              \
    static mh_node name##_draw(mh_tape *tape, const mh_node *a) {                                  \
        return other##_draw(tape, (const mh_node[]){__VA_ARGS__});                                 \
    }

/* The log of exp(-hazard) if `is_direct`, else of its complement. */
static inline mh_node mh_tail_of_hazard(mh_tape *tape, mh_node hazard, bool is_direct) {
    return is_direct ? NEG(hazard) : LOG1M_EXP(NEG(hazard));
}

/* Once the hazard is tiny it equals the complement, and must not be left to underflow. */
static inline mh_node mh_tail_of_log_hazard(mh_tape *tape, mh_node log_hazard, bool is_direct) {
    mh_node tail = mh_tail_of_hazard(tape, EXP(log_hazard), is_direct);
    return is_direct ? tail : CHOOSE(LESS(log_hazard, -40), log_hazard, tail);
}

/* Of the standard normal: log Phi(-z) for a z above 36, and the log odds at any z. Unlike the
 * special function log_phi, they run a vector at a time. */
mh_node mh_normal_far_tail(mh_tape *tape, mh_node z);
mh_node mh_normal_log_odds(mh_tape *tape, mh_node z);

/* The log of a gamma variate of rate 1, which underflows when the shape is small. */
mh_node mh_draw_log_gamma(mh_tape *tape, mh_node shape);
mh_node mh_draw_beta(mh_tape *tape, mh_node a, mh_node b);
mh_node mh_draw_student_scale(mh_tape *tape, mh_node nu); /* sqrt(nu / chi_square(nu)) */
mh_node mh_draw_binomial(mh_tape *tape, mh_node trials, mh_node chance);

/* A row of a table of joint families. */
#define JOINT(title, names, letters, sizes)                                                        \
    JOINT_DRAWN_FROM(title, names, letters, sizes, NULL, NULL)
#define JOINT_DRAWN_FROM(title, names, letters, sizes, draw_names, draw_letters)                   \
    {                                                                                              \
        .name = #title, .signature = (names), .forms = (letters), .check_sizes = (sizes),          \
        .log_density = title##_density, .draw = title##_draw, .draw_signature = (draw_names),      \
        .draw_forms = (draw_letters)                                                               \
    }

/* Defines a joint family as one form of a general one, which also takes what follows. */
#define DEFINE_FORM(name, general, ...)                                                            \
    static mh_node name##_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,  \
                                  const mh_grid *a) {                                              \
        return general##_density(arena, tape, y, count, a, __VA_ARGS__);                           \
    }                                                                                              \
    static mh_grid name##_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a) {                 \
        return general##_draw(arena, tape, a, __VA_ARGS__);                                        \
    }

static inline mh_grid mh_grid_of_vector(const mh_node *nodes, size_t n) {
    return (mh_grid){n, 1, nodes};
}

static inline size_t mh_grid_size(const mh_grid *grid) {
    return grid->rows * grid->columns;
}

/* Each ends with a row that has no name. */
extern const mh_family mh_families_real[], mh_families_positive[], mh_families_bounded[],
    mh_families_measurement[], mh_families_discrete[];
extern const mh_joint_family mh_families_normal[], mh_families_categorical[], mh_families_matrix[],
    mh_families_process[];

#endif
