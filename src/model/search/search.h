/* The searches that add to an atlas. No MPI.
 *
 * A search sees the atlas as all ranks last agreed it, and its own findings, but never those of another
 * search: so what it finds does not depend on the rank that runs it. */
#ifndef SL_MODEL_SEARCH_SEARCH_H
#define SL_MODEL_SEARCH_SEARCH_H

#include "model/search/atlas.h"

typedef enum {
    SL_FOUND_MINIMUM, /* one point, which is ends[1] */
    SL_FOUND_PASS,    /* a point for each end, and then those of SlPathPass */
    SL_PROBE_FINISHED /* no point; the probe was round ends[1] */
} SlFindingKind;

/* Plain data without padding. */
typedef struct {
    int64_t search; /* the number of the search that made it */
    int64_t point_count;
    SlArrival ends[2];
    int32_t kind; /* SlFindingKind */
    int32_t at_saddle;
} SlFinding;

/* One rank's findings since the last agreement. Starts as {.points.width = d + 1}. */
typedef struct {
    SlFinding *items;
    int64_t count, capacity;
    SlPoints points;
    bool failed; /* memory ran out */
} SlFindings;

typedef struct {
    SlSurface surface; /* its limit is the search's allowance */
    SlAtlas *atlas;    /* holds the search's own minima and saddles too, until it ends */
    SlFindings *findings;
    int64_t number;
    int64_t agreed_minima, agreed_saddles;
} SlSearch;

SlSearch sl_search_begin(SlSurface surface, SlAtlas *atlas, SlFindings *findings, int64_t number,
                         int64_t allowance);
void sl_search_end(const SlSearch *search);

/* Quenches from `x`, in the model's coordinates. Returns the minimum's position in the search's atlas. If it
 * is new and not recognisable, it is recorded only with `keep_any`, and otherwise the result is -1. */
int64_t sl_search_quench(const SlSearch *search, const double *x, bool keep_any);

/* Seeks a saddle from an evaluated point; if it is new, goes down both its sides and records the pass. True
 * if no saddle of that energy was known. `surface` is the search's, less the scratch that the caller holds.
 */
bool sl_search_cross(const SlSearch *search, SlSurface surface, const double *start, double ceiling);

/* Records the last `point_count` of the findings' points with a finding. Both are dropped, and the result is
 * false, if the allowance ran out. */
bool sl_search_record(const SlSearch *search, SlFinding finding);

/* Looks for the saddles round a minimum, below `ceiling`, and for the minima beyond them. */
void sl_search_probe(const SlSearch *search, int64_t minimum, double ceiling);

/* Looks for the lowest way between two minima, starting from the straight one or, unless `via` is NULL, from
 * that through this location in the model's coordinates. */
void sl_search_link(const SlSearch *search, int64_t a, int64_t b, const double *via);

#endif
