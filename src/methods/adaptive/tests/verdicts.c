#include "methods/adaptive/tests/verdicts.h"

#include <math.h>

#include "base/collective.h"
#include "base/numerics.h"

enum { WIDEST_SEARCH = 1 << 16 };

/* A tree too large to search through is bridged to the nearest lower tree's minimum. */
static int64_t find_bridge(SlPatch *patch, const SlCandidates *candidates, int32_t root, int64_t *way_out) {
    const SlCloud *cloud = patch->cloud;
    const SlCandidate *items = candidates->items;
    const double *image = sl_cloud_image(cloud, items[root].position);
    for (int64_t count = 2 * items[root].points + 16; count <= WIDEST_SEARCH; count *= 4) {
        if (!sl_patch_search(patch, image, count))
            break;
        for (int64_t i = 0; i < patch->found; i++) {
            const int32_t other = items[cloud->basin[patch->position[i]]].root;
            if (*way_out < 0 && other != root)
                *way_out = patch->position[i];
            if (other < root)
                return patch->position[i];
        }
    }
    int64_t bridge = items[0].position;
    for (int32_t c = 1; c < root; c++)
        if (items[c].root < root &&
            sl_squared_distance(image, sl_cloud_image(cloud, items[c].position), cloud->whitening.width) <
                sl_squared_distance(image, sl_cloud_image(cloud, bridge), cloud->whitening.width))
            bridge = items[c].position;
    *way_out = *way_out < 0 ? bridge : *way_out;
    return bridge;
}

/* False if the candidate can pass neither test. */
static bool examine(SlPatch *patch, SlFit *fit, const SlCandidates *candidates, int32_t c, SlVerdict *verdict,
                    double *bottom) {
    const SlCloud *cloud = patch->cloud;
    const SlCandidate *candidate = &candidates->items[c];
    const double ceiling = candidate->exit >= 0 ? cloud->energy[candidate->exit] : INFINITY;
    if (ceiling == cloud->energy[candidate->position])
        return false;
    const int64_t core = sl_core_size(cloud);
    *verdict = (SlVerdict){.candidate = c, .bridge = -1, .way_out = candidate->exit};
    int64_t elder_points = candidate->elder_points;
    if (candidate->exit < 0 && c > 0) {
        verdict->bridge = find_bridge(patch, candidates, c, &verdict->way_out);
        elder_points = candidates->items[candidates->items[cloud->basin[verdict->bridge]].root].points;
    }
    /* A wall against a handful of lower points shows nothing: they are the same branch's sparse tip. */
    verdict->isolated = candidate->points >= core && SL_CORE_OVER_ELDER * elder_points >= core &&
                        sl_isolation(patch, candidate->position, core) == core &&
                        sl_share_below(patch, core, ceiling) >= SL_CORE_SHARE_BELOW_EXIT;
    const int64_t elder =
        candidate->elder >= 0 ? candidates->items[candidate->elder].position : verdict->bridge;
    verdict->bowl = sl_find_bowl(patch, fit, candidate->position, elder, ceiling, bottom);
    if (!verdict->isolated && verdict->bowl.margin < SL_LOWEST_CRITICAL_MARGIN && candidate->exit >= 0)
        return false;
    sl_krige_bottom(patch, candidate->position, &verdict->bowl, bottom);
    return true;
}

static bool examine_share(Sublevel *context, const SlCloud *cloud, const SlCandidates *candidates,
                          SlVerdicts *own) {
    const int width = cloud->whitening.width;
    SlPatch patch = {.cloud = cloud};
    SlFit fit = {0};
    int64_t capacity = 0, bottom_capacity = 0;
    bool good = true;
    for (int64_t c = context->rank; good && c < candidates->count; c += context->size) {
        good = sl_reserve(&own->items, &capacity, own->count + 1, sizeof *own->items) &&
               sl_reserve(&own->bottoms, &bottom_capacity, (own->count + 1) * width, sizeof *own->bottoms);
        if (good)
            own->count += examine(&patch, &fit, candidates, (int32_t)c, &own->items[own->count],
                                  own->bottoms + own->count * width);
        good = good && !patch.failed;
        if (c / context->size % 256 == 0)
            sl_progress(context, c, candidates->count);
    }
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return good;
}

/* The candidate that this one would merge with, over a pass or a bridge; -1 for the lowest. */
static int32_t next_lower(const SlCloud *cloud, const SlCandidates *candidates, const SlVerdicts *verdicts,
                          int32_t c) {
    const int32_t elder = candidates->items[c].elder;
    return elder >= 0 || c == 0 ? elder : cloud->basin[verdicts->items[verdicts->of[c]].bridge];
}

/* Two candidates of one long, thin bowl may each lie outside the other's patch; their bottoms agree. */
static void drop_duplicate_bowls(const SlCloud *cloud, const SlCandidates *candidates,
                                 const SlVerdicts *verdicts) {
    const int width = cloud->whitening.width;
    for (int32_t c = 1; c < candidates->count; c++) {
        SlVerdict *verdict = verdicts->of[c] < 0 ? NULL : &verdicts->items[verdicts->of[c]];
        for (int32_t elder = next_lower(cloud, candidates, verdicts, c); verdict && elder >= 0;
             elder = next_lower(cloud, candidates, verdicts, elder)) {
            const int64_t other = verdicts->of[elder];
            if (other < 0)
                continue;
            const double radius = fmin(verdict->bowl.radius, verdicts->items[other].bowl.radius);
            if (sl_squared_distance(verdicts->bottoms + (int64_t)verdicts->of[c] * width,
                                    verdicts->bottoms + other * width,
                                    width) < SL_BOWL_SAME_BOTTOM * SL_BOWL_SAME_BOTTOM * radius * radius)
                verdict->bowl.margin = 0;
        }
    }
}

/* The more of the candidates are modes, the likelier the next one is: as in controlling a false discovery
 * rate, the critical margin falls with the share that has passed. A few modes alone move it little. */
static void adapt_critical_margin(const SlCandidates *candidates, const SlVerdicts *verdicts) {
    double passed = 0;
    for (int64_t v = 0; v < verdicts->count; v++)
        passed += verdicts->items[v].candidate > 0 && verdicts->items[v].bowl.margin >= 1;
    const double critical =
        fmax(SL_LOWEST_CRITICAL_MARGIN, 1 - passed / (candidates->count + SL_PRIOR_FALSE_CANDIDATES));
    for (int64_t v = 0; v < verdicts->count; v++)
        verdicts->items[v].bowl.margin /= critical;
}

SublevelStatus sl_examine_candidates(Sublevel *context, const SlCloud *cloud, const SlCandidates *candidates,
                                     SlVerdicts *verdicts) {
    SublevelStatus status;
    SlVerdicts own = {0};
    verdicts->of = sl_alloc(candidates->count, sizeof *verdicts->of);
    SL_TRY(sl_agree_allocated(context, verdicts->of && examine_share(context, cloud, candidates, &own)));
    SL_TRY(
        sl_gather_all(context, own.items, own.count, sizeof *own.items, &verdicts->items, &verdicts->count));
    SL_TRY(sl_gather_all(context, own.bottoms, own.count, (size_t)cloud->whitening.width * sizeof(double),
                         &verdicts->bottoms, &verdicts->count));
    for (int32_t c = 0; c < candidates->count; c++)
        verdicts->of[c] = -1;
    for (int32_t v = 0; v < verdicts->count; v++)
        verdicts->of[verdicts->items[v].candidate] = v;
    drop_duplicate_bowls(cloud, candidates, verdicts);
    adapt_critical_margin(candidates, verdicts);
done:
    sl_verdicts_free(&own);
    return status;
}

void sl_verdicts_free(SlVerdicts *verdicts) {
    free(verdicts->items);
    free(verdicts->bottoms);
    free(verdicts->of);
    *verdicts = (SlVerdicts){0};
}
