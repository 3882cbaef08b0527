/* The draws in which columns are tested for being functions of others, and the tests. All local. */
#ifndef SL_IO_READ_DERIVED_DRAWS_H
#define SL_IO_READ_DERIVED_DRAWS_H

#include "io/read/excerpt.h"

/* A stored value v is within max(relative * |v|, absolute) of the one that was computed. */
typedef struct {
    double relative, absolute;
} SlRounding;

/* Starts as {0}. The rows are distinct and finite, in the file's order. */
typedef struct {
    int count, dimension;
    double *x;      /* column by column */
    double *energy; /* NULL if there is none, or it is constant */
    SlRounding *rounding;
    double effort; /* multiplications that the tests may still spend */
    bool failed;   /* memory ran out */
} SlDraws;

/* The excerpt has `dimension` coordinates, and perhaps the energy. */
bool sl_draws_create(const SlExcerpt *excerpt, int dimension, SlDraws *draws);
void sl_draws_free(SlDraws *draws);

static inline const double *sl_draws_column(const SlDraws *draws, int column) {
    return draws->x + (int64_t)column * draws->count;
}

double sl_rounding_of(const SlDraws *draws, int column, double value);
int sl_count_values(SlDraws *draws, int column);

/* Whether the column `target` is a function of the columns `others`. */
typedef struct {
    int target, count;
    const int *others;
    bool *needed; /* for each column; a test that holds marks those that the function takes */
} SlQuestion;

/* In the order in which they show that the target was computed from the others, and not the reverse. */
typedef enum {
    SL_QUADRATIC,       /* a sum of columns, and of products of two */
    SL_EXP_OR_LOGISTIC, /* of such a sum */
    SL_PRODUCT,         /* of positive powers */
    SL_RATIO,           /* of any powers */
    SL_FORMULAS
} SlFormula;

/* Among so few others, every product of two is tried. */
enum { SL_FEW_COLUMNS = 12 };

/* These two hold only if they leave no more unexplained than the rounding of the stored values does. The
 * column then says nothing that the others do not, however thin the posterior is. */
bool sl_follows_formula(SlDraws *draws, const SlQuestion *question, SlFormula formula);
bool sl_follows_one_column(SlDraws *draws, const SlQuestion *question);

enum { SL_MOST_SMOOTH = 6 };

/* Whether a column, or the energy, is a smooth function of at most SL_MOST_SMOOTH others. A thin ridge makes
 * a sampled column look like one, but the energy then does not, as it varies across the ridge. */
bool sl_column_is_smooth(SlDraws *draws, const SlQuestion *question);
bool sl_energy_is_smooth(SlDraws *draws, const int *columns, int count);

#endif
