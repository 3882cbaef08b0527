/* PolyChord. Only a file's name tells the layout:
 *
 *   _dead-birth.txt, _phys_live-birth.txt    parameters, log L, birth level
 *   .txt, _equal_weights.txt                 weight, -2 log L, parameters */
#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/formats/live_points.h"

typedef enum { DEAD, LIVE, DEAD_ALONE, LIVE_ALONE, EQUAL, WEIGHTED } Kind;

static const char *const endings[] = {"_dead-birth.txt", "_phys_live-birth.txt", "_dead.txt",
                                      "_phys_live.txt",  "_equal_weights.txt",   ".txt"};

static Kind kind_of(const SlSource *source, int *root) {
    return (Kind)sl_find_ending(source->path, endings, SL_LENGTH(endings), root);
}

static bool recognises(const SlSource *source) {
    int root;
    const Kind kind = kind_of(source, &root);
    return sl_source_is_bare(source) &&
           (kind <= LIVE || kind == EQUAL || sl_companion_exists(source, root, ".stats") ||
            sl_companion_exists(source, root, endings[DEAD]));
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    int root;
    const Kind kind = kind_of(source, &root);
    const int count = source->columns.count;
    source->nested = true;
    if (kind == LIVE)
        return sl_defer_to_dead_points(source, root, endings[DEAD]);
    if (kind == DEAD_ALONE || kind == LIVE_ALONE)
        return SL_REFUSE(source, "has neither weights nor birth levels; give the run's %s", endings[DEAD]);
    SL_TRY(sl_companion_number(source, root, ".stats", "log(Z)", &source->log_z));
    if (kind != DEAD) {
        sl_warn(source->remarks, "posterior_rows_only",
                "This file of PolyChord's leaves out the points of low weight, among which "
                "the barriers lie. Give its _dead-birth.txt if you have it.");
        source->energy_factor = 0.5;
        return sl_describe_weighted_rows(source, root, "minus2logL", SL_WEIGHT);
    }
    SL_TRY(sl_name_parameters(source, root, 0, count - 2));
    SL_TRY(sl_name_column(source, count - 2, "logL", SL_LOG_LIKELIHOOD));
    status = sl_name_column(source, count - 1, "logL_birth", SL_BIRTH);
done:
    return status;
}

static SublevelStatus finish(SlSource *source, SlRows *rows) {
    SlRows live = {0};
    int root;
    if (kind_of(source, &root) != DEAD)
        return SUBLEVEL_OK;
    SublevelStatus status = sl_load_live_points(source, root, endings[LIVE], -1, rows, &live);
    if (status == SUBLEVEL_OK)
        status = sl_add_live_points(source, rows, &live);
    sl_rows_free(&live);
    return status;
}

const SlFormat sl_polychord_format = {.title = "PolyChord",
                                      .container = SL_IN_TEXT,
                                      .recognises = recognises,
                                      .describe = describe,
                                      .finish = finish};
