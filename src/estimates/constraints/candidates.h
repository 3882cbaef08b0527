/* The constraints that one variable could have, and how well each agrees with what the input shows. No MPI.
 */
#ifndef SL_ESTIMATES_CONSTRAINTS_CANDIDATES_H
#define SL_ESTIMATES_CONSTRAINTS_CANDIDATES_H

#include "estimates/consistency/picked.h"
#include "samples/transforms/constraint.h"

enum { SL_MOST_CANDIDATES = 8 };

typedef struct {
    SlConstraint constraint;
    bool unusual;  /* counts only where the usual ones are ruled out */
    bool unlikely; /* the samples' spread speaks against it, so it counts only where all others are ruled out
                    */
    bool misfits;  /* too much for one of the columns to be chance */
    double chi_squared;
} SlCandidate;

typedef enum {
    SL_AMONG_CANDIDATES,
    SL_NONE_FITS,
    SL_TIED_ELEMENTS, /* some elements follow from the others, as in a correlation matrix */
    SL_DERIVED,       /* a sum of other columns, of which some are constrained */
    SL_UNKNOWN_SIMPLEX
} SlVariableState;

typedef struct {
    int first, end; /* its columns */
    SlVariableState state;
    int count;
    SlCandidate candidates[SL_MOST_CANDIDATES]; /* the build works with the first */
} SlVariable;

/* Lists the candidates that hold all the samples, whose extremes in each column are `low` and `high`. The
 * first is the one under which the picked rows are nearest to normal. False if memory ran out. */
bool sl_list_candidates(const SlPicked *picked, const double *low, const double *high, SlVariable *variable);

/* Keeps the candidates that the evidence allows, with the likeliest first. */
void sl_settle_variable(SlVariable *variable);

#endif
