/* QR by Givens rotations without square roots (Gentleman 1973), applied row by row to a sparse
 * factor (George and Heath 1980). Neither GSL's dense nor its sparse matrices offer this. */
#include "model/tape/passes/triangle.h"

/* Below this a pivot is the rounding error of a rounding error, and dividing by it may overflow. */
static const double LEAST_WEIGHT = 1e-280;

mh_triangle mh_triangle_new(mh_arena *arena, size_t columns) {
    return (mh_triangle){arena, MH_NEW(arena, mh_triangle_row, columns),
                         MH_NEW(arena, double, columns), 0, 0};
}

/* Gives the row a cell in each of the columns. */
static void widen(mh_triangle *triangle, mh_triangle_row *row, const mh_cell *cells, size_t count) {
    size_t missing = 0;
    for (size_t i = 0, k = 0; i < count; i++) {
        while (k < row->count && row->cells[k].column < cells[i].column)
            k++;
        missing += k == row->count || row->cells[k].column != cells[i].column;
    }
    if (!missing)
        return;
    mh_cell *wider = MH_NEW(triangle->arena, mh_cell, row->count + missing);
    for (size_t i = 0, k = 0, at = 0; at < row->count + missing; at++) {
        bool is_old = i == count || (k < row->count && row->cells[k].column <= cells[i].column);
        wider[at] = is_old ? row->cells[k++] : (mh_cell){.column = cells[i].column};
        i += i < count && cells[i].column == wider[at].column;
    }
    *row = (mh_triangle_row){row->weight, wider, row->count + missing};
    triangle->cell_count += missing;
    triangle->work += 16 * row->count; /* which also bounds the memory of outgrown rows */
}

/* Moves the form's `pivot` into the row, and returns the weight of what is left. A value is much
 * like a running mean, so its small steps are added with Kahan's compensation. */
static double rotate(mh_triangle_row *row, double *form, double pivot, double weight) {
    double total = row->weight + weight * pivot * pivot;
    double kept = row->weight / total, taken = weight * pivot / total;
    row->weight = total;
    for (size_t k = 0; k < row->count; k++) {
        mh_cell *cell = &row->cells[k];
        double given = form[cell->column];
        double left = form[cell->column] = given - pivot * cell->value - pivot * cell->lost;
        if (kept < 0.5) {
            *cell = (mh_cell){kept * cell->value + taken * given, 0, cell->column};
            continue;
        }
        double step = taken * left + cell->lost, value = cell->value + step;
        *cell = (mh_cell){value, step - (value - cell->value), cell->column};
    }
    return weight * kept;
}

/* Leaves the columns sorted and distinct at the front of `cells`, and returns their number. */
static size_t scatter(double *form, mh_cell *cells, size_t count) {
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t column = cells[i].column;
        form[column] += cells[i].value;
        size_t at = distinct;
        while (at > 0 && cells[at - 1].column > column)
            at--;
        if (at > 0 && cells[at - 1].column == column)
            continue;
        for (size_t k = distinct++; k > at; k--)
            cells[k].column = cells[k - 1].column;
        cells[at].column = column;
    }
    return distinct;
}

void mh_triangle_add(mh_triangle *triangle, double weight, mh_cell *cells, size_t count) {
    count = scatter(triangle->form, cells, count);
    while (count > 0) {
        mh_triangle_row *row = &triangle->rows[cells->column];
        double pivot = triangle->form[cells->column];
        triangle->form[cells->column] = 0;
        cells++;
        count--;
        if (weight * pivot * pivot < LEAST_WEIGHT)
            continue;
        widen(triangle, row, cells, count);
        weight = rotate(row, triangle->form, pivot, weight);
        cells = row->cells;
        count = row->count;
        triangle->work += count;
    }
}
