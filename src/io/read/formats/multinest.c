/* MultiNest. Its root is a bare prefix, and only a file's name tells the layout:
 *
 *   ev.dat                     parameters, log L, log prior mass, node
 *   dead-birth.txt             parameters, log L, birth level, log prior mass, node
 *   .txt, post_separate.dat    weight, -2 log L, parameters
 *   post_equal_weights.dat     parameters, log L
 *
 * The live points stand in files like the first two, without the prior mass. */
#include <math.h>

#include "base/collective.h"
#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/formats/live_points.h"

typedef enum { DEAD, LIVE, DEAD_BIRTH, LIVE_BIRTH, EQUAL, SEPARATE, WEIGHTED } Kind;

static const char *const endings[] = {"ev.dat",
                                      "phys_live.points",
                                      "dead-birth.txt",
                                      "phys_live-birth.txt",
                                      "post_equal_weights.dat",
                                      "post_separate.dat",
                                      ".txt"};

static Kind kind_of(const SlSource *source, int *root) {
    return (Kind)sl_find_ending(source->path, endings, SL_LENGTH(endings), root);
}

static bool recognises(const SlSource *source) {
    int root;
    const Kind kind = kind_of(source, &root);
    const SlPreview *last = &source->columns.at[source->columns.count - 1].preview;
    if (!sl_source_is_bare(source))
        return false;
    if (kind == WEIGHTED)
        return sl_companion_exists(source, root, "stats.dat") ||
               sl_companion_exists(source, root, endings[DEAD]);
    return kind >= EQUAL || (!last->fractional && last->lowest >= 1 && last->highest < 1e6);
}

static SublevelStatus describe_dead(SlSource *source, int root, bool with_birth) {
    SublevelStatus status;
    const int count = source->columns.count, parameters = count - 3 - with_birth;
    SL_TRY(sl_name_parameters(source, root, 0, parameters));
    SL_TRY(sl_name_column(source, parameters, "logL", SL_LOG_LIKELIHOOD));
    if (with_birth)
        SL_TRY(sl_name_column(source, parameters + 1, "logL_birth", SL_ROLES));
    SL_TRY(sl_name_column(source, count - 2, "log_prior_mass", SL_PRIOR_MASS));
    status = sl_name_column(source, count - 1, "node", SL_CHAIN);
done:
    return status;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    int root;
    const Kind kind = kind_of(source, &root);
    source->nested = true;
    if (kind == LIVE || kind == LIVE_BIRTH)
        return sl_defer_to_dead_points(source, root, endings[kind - 1]);
    SL_TRY(sl_companion_number(source, root, "stats.dat", "Global Evidence", &source->log_z));
    SL_TRY(sl_companion_number(source, root, "stats.dat", "Nested Sampling Global Log-Evidence",
                               &source->log_z));
    if (kind == DEAD || kind == DEAD_BIRTH)
        return describe_dead(source, root, kind == DEAD_BIRTH);
    if (kind == SEPARATE)
        return SL_REFUSE(source, "weighs each mode on its own; give the run's ev.dat or .txt file");
    sl_warn(source->remarks, "posterior_rows_only",
            "This file of MultiNest's leaves out the points of low weight, among which the "
            "barriers lie. Give its ev.dat if you have it.");
    if (kind == EQUAL) {
        SL_TRY(sl_name_parameters(source, root, 0, source->columns.count - 1));
        return sl_name_column(source, source->columns.count - 1, "logL", SL_LOG_LIKELIHOOD);
    }
    source->energy_factor = 0.5;
    status = sl_describe_weighted_rows(source, root, "minus2logL", SL_WEIGHT);
done:
    return status;
}

enum { MOST_NODES = 1 << 12 };

static int node_of(const SlRows *rows, int64_t row) {
    const double node = rows->role[SL_CHAIN] ? rows->role[SL_CHAIN][row] : 0;
    return node >= 1 && node < MOST_NODES ? (int)node : 0;
}

/* Each node's live points share what is left of its volume, so each has the mass of the node's last dead
 * point, which is its least. A node in which nothing has died takes the least of all. */
static SublevelStatus weigh_live_points(Sublevel *context, const SlRows *dead, SlRows *live) {
    double least[MOST_NODES];
    for (int node = 0; node < MOST_NODES; node++)
        least[node] = INFINITY;
    for (int64_t i = 0; i < dead->count; i++) {
        least[node_of(dead, i)] = fmin(least[node_of(dead, i)], dead->role[SL_PRIOR_MASS][i]);
        least[0] = fmin(least[0], dead->role[SL_PRIOR_MASS][i]);
    }
    sl_reduce(context, least, MOST_NODES, MPI_DOUBLE, MPI_MIN);
    const SublevelStatus status = sl_agree_allocated(context, sl_rows_fill(live, SL_PRIOR_MASS, 0));
    for (int64_t i = 0; status == SUBLEVEL_OK && i < live->count; i++)
        live->role[SL_PRIOR_MASS][i] = least[least[node_of(live, i)] < INFINITY ? node_of(live, i) : 0];
    return status;
}

static SublevelStatus finish(SlSource *source, SlRows *rows) {
    SublevelStatus status;
    SlRows live = {0};
    int root;
    const Kind kind = kind_of(source, &root);
    if (!rows->role[SL_PRIOR_MASS])
        return SUBLEVEL_OK;
    SL_TRY(sl_load_live_points(source, root, endings[kind + 1], source->selection.role[SL_PRIOR_MASS], rows,
                               &live));
    if (!live.x)
        sl_warn(source->remarks, "live_points_missing",
                "The live points, which are the lowest energies, were not found. Put the run's %s beside %s.",
                endings[kind + 1], source->label);
    SL_TRY(weigh_live_points(source->context, rows, &live));
    status = sl_add_live_points(source, rows, &live);
done:
    sl_rows_free(&live);
    return status;
}

const SlFormat sl_multinest_format = {.title = "MultiNest",
                                      .container = SL_IN_TEXT,
                                      .recognises = recognises,
                                      .describe = describe,
                                      .finish = finish};
