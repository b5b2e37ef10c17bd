#include "report/axis.h"

#include <float.h>
#include <math.h>

#include "base/rounding.h"
#include "report/html.h"

/* A label has no more significant digits than this unless it is whole, and none outside these
 * places. */
enum { MOST_DIGITS = 4, FINEST_PLACE = -3, COARSEST_PLACE = 5 };

static const double LARGEST = DBL_MAX / 8, NARROWEST = 1e-300;

double mh_axis_round_step(double step) {
    double unit = pow(10, mh_rounding_place(step)), factor = step / unit * (1 - 1e-9);
    return unit * (factor <= 1 ? 1 : factor <= 2 ? 2 : factor <= 5 ? 5 : 10);
}

mh_axis_plan mh_axis_tamed(mh_axis_plan plan) {
    plan.low = fmin(fmax(plan.low, -LARGEST), LARGEST);
    plan.high = fmin(fmax(plan.high, -LARGEST), LARGEST);
    double size = fmax(fabs(plan.low), fabs(plan.high));
    double least = fmax(256 * DBL_EPSILON * size, NARROWEST);
    if (plan.low == plan.high)
        least = plan.whole || size == 0 ? fmax(least, 2) : fmax(least, size / 5);
    if (plan.high - plan.low < least) {
        plan.low -= least / 2;
        plan.high += least / 2;
    }
    return plan;
}

/* 1000000000.01 and its neighbours become 0.01 and so on, from an offset of 1e9. */
static void choose_offset(mh_arena *arena, mh_axis *axis) {
    int leading = mh_rounding_place(fmax(fabs(axis->low), fabs(axis->high)));
    int last = mh_rounding_place(axis->step);
    if (leading - last < MOST_DIGITS || (last >= 0 && leading <= COARSEST_PLACE))
        return;
    int place = last + 2;
    double units = round((axis->low + axis->high) / 2 / pow(10, place));
    axis->offset = units * pow(10, place);
    for (; units != 0 && fmod(units, 10) == 0; place++)
        units /= 10;
    axis->label = mh_arena_format(arena, "%s %s %s", axis->label, units > 0 ? MH_MINUS : "+",
                                  mh_html_number(arena, fabs(axis->offset), place));
}

static void choose_power(mh_arena *arena, mh_axis *axis) {
    int leading =
        mh_rounding_place(fmax(fabs(axis->low - axis->offset), fabs(axis->high - axis->offset)));
    if (leading <= COARSEST_PLACE && mh_rounding_place(axis->step) >= FINEST_PLACE)
        return;
    axis->power = leading;
    axis->label = mh_arena_format(arena, axis->offset != 0 ? "(%s) / 1e%s" : "%s / 1e%s",
                                  axis->label, mh_html_number(arena, leading, 0));
}

mh_axis mh_axis_new(mh_arena *arena, mh_axis_plan plan, size_t most_ticks) {
    plan = mh_axis_tamed(plan);
    double margin = plan.margin * (plan.high - plan.low);
    mh_axis axis = {.label = plan.label, .low = plan.low - margin, .high = plan.high + margin};
    axis.step = mh_axis_round_step((axis.high - axis.low) / (double)most_ticks);
    if (plan.whole)
        axis.step = fmax(axis.step, 1);
    choose_offset(arena, &axis);
    choose_power(arena, &axis);
    axis.first = ceil((axis.low - axis.offset) / axis.step - 1e-6);
    axis.ticks = (size_t)(floor((axis.high - axis.offset) / axis.step + 1e-6) - axis.first + 1);
    return axis;
}

double mh_axis_share(const mh_axis *axis, double value) {
    return (value - axis->low) / (axis->high - axis->low);
}

static double from_offset(const mh_axis *axis, size_t tick) {
    return (axis->first + (double)tick) * axis->step;
}

double mh_axis_tick_share(const mh_axis *axis, size_t tick) {
    return mh_axis_share(axis, axis->offset + from_offset(axis, tick));
}

const char *mh_axis_tick_label(mh_arena *arena, const mh_axis *axis, size_t tick) {
    return mh_html_number(arena, from_offset(axis, tick) / pow(10, axis->power),
                          mh_rounding_place(axis->step) - axis->power);
}
