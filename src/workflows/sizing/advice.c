/* From the work in a job to a table of memory and time. */
#include <math.h>

#include "base/options.h"
#include "io/write/words.h"
#include "workflows/sizing/costs.h"
#include "workflows/sizing/work.h"

enum { RANKS_A_NODE = 64, MOST_RANKS = 4096 };

/* More ranks are not listed once a job is this quick. */
static const double quick_seconds = 10;

static SlWord size_word(double bytes) {
    return bytes < 1e9 ? sl_word("%.0f MB", 10 * ceil(bytes / 1e7))
                       : sl_word("%.1f GB", ceil(bytes / 1e8) / 10);
}

static SlWord time_word(double seconds) {
    return seconds < 100    ? sl_word("%.0f s", ceil(seconds))
           : seconds < 6000 ? sl_word("%.0f min", ceil(seconds / 60))
                            : sl_word("%.1f h", seconds / 3600);
}

/* The share of the chains on the busiest of `ranks` ranks. */
static double busiest_share(const SlWork *work, int ranks) {
    return work->chains > 0 ? ceil((double)work->chains / ranks) / (double)work->chains : 0;
}

static double bytes_a_node(const SlWork *work, int ranks, int nodes) {
    /* A draw is held twice, then weighed; a checkpoint or the equi-energy sampler makes a third copy. */
    const double draw = (double)sizeof(double) * (3.0 * work->dimension + 8);
    const double drawn = draw * fmin(1, busiest_share(work, ranks) * ranks / nodes);
    const double built = work->builds_tree ? sl_tree_cost(work->dimension).bytes / nodes : 0;
    return (double)work->samples * fmax(drawn, built) + sl_bytes_a_rank * ranks / nodes;
}

static double seconds(const SlWork *work, int ranks) {
    const double count = (double)work->samples;
    const double building =
        1e-6 * sl_tree_cost(work->dimension).microseconds * count * log1p(count) / log(1e6);
    return (double)work->steps * work->seconds_a_step * busiest_share(work, ranks) +
           (work->builds_tree ? building * (sl_serial_share + (1 - sl_serial_share) / ranks) : 0);
}

static void add_caveats(const SlWork *work, SlText *text) {
    if (work->chains > 0)
        sl_text_add(text, "Sampling can use one rank for each of its %s.\n",
                    sl_counted(work->chains, "chain", "chains").text);
    if (work->ladder_is_guessed)
        sl_text_add(text,
                    "The ladder's size is a guess, and the pilot run that chooses it is not counted.\n");
    if (work->refining_budget > 0)
        sl_text_add(text, "Refinement comes on top: about %s of one core, if it uses all of -budget.\n",
                    time_word((double)work->refining_budget * work->seconds_a_step).text);
    if (work->builds_tree && work->unusual_method)
        sl_text_add(text,
                    "These figures are for the default method in a Euclidean space; this job may need far "
                    "more. Measure a smaller one with -timings.\n");
    sl_text_add(text, "The figures are rough: ask for twice the time, and a third more memory.\n");
}

SublevelStatus sublevel_job_size(Sublevel *context, SublevelStep job, const char *const *paths,
                                 int path_count, char **advice) {
    SublevelStatus status;
    SlWork work = {0};
    SlText text = {0};
    *advice = NULL;
    if (job != SUBLEVEL_STEP_BUILD && job != SUBLEVEL_STEP_SAMPLE && job != SUBLEVEL_STEP_EXPLORE)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "only the steps BUILD, SAMPLE and EXPLORE can be sized");
    SL_TRY(sl_size_work(context, job, paths, path_count, &work));
    sl_text_add(&text, "%s in %s\n\nranks  nodes  memory a node      time\n",
                sl_counted(work.samples, "sample", "samples").text,
                sl_counted(work.dimension, "dimension", "dimensions").text);
    for (int ranks = 1; ranks <= MOST_RANKS; ranks *= 4) {
        const int nodes = (ranks + RANKS_A_NODE - 1) / RANKS_A_NODE;
        sl_text_add(&text, "%5d  %5d  %13s  %8s\n", ranks, nodes,
                    size_word(bytes_a_node(&work, ranks, nodes)).text, time_word(seconds(&work, ranks)).text);
        if (seconds(&work, ranks) < quick_seconds || (!work.builds_tree && ranks >= work.chains))
            break;
    }
    sl_text_add(&text, "\n");
    if (sl_option_given(context, "-fraction"))
        sl_text_add(&text,
                    "These are for all the samples; -fraction saves its share of all but the reading.\n");
    add_caveats(&work, &text);
    SL_TRY(sl_agree_allocated(context, !text.failed));
    *advice = text.data;
    text = (SlText){0};
done:
    sl_text_free(&text);
    return status;
}
