/* Queries search their own districts first, and then their errands are run district by district. */
#include "base/sort.h"
#include "geometry/euclid/scan_batch.h"

typedef struct {
    SlKdBeam beam;
    SlKdBatch *batch;
    int k;
    SlKdQuery *queries;
    float *rounded;
    const double *limit; /* NULL for none */
    int64_t *position;
    double *squared;
    SlKeyed *errands; /* to the part: a district, and a query */
    int64_t errand_count;
} Search;

/* Empties the lists. End the search either way. */
static bool start(const SlKdRough *rough, const double *x, int64_t count, int64_t most_errands,
                  Search *search) {
    const int64_t d = rough->part->dimension;
    search->beam = sl_kd_beam(rough);
    search->k = rough->k;
    search->batch = sl_kd_batch_create(&search->beam, rough->k);
    search->queries = sl_alloc(count, sizeof *search->queries);
    search->rounded = sl_alloc(count * d, sizeof *search->rounded);
    search->errands = sl_alloc(most_errands, sizeof *search->errands);
    if (!search->batch || !search->queries || !search->rounded || !search->errands)
        return false;
    for (int64_t q = 0; q < count; q++) {
        float *rounded = search->rounded + q * d;
        const float length = sl_kd_round_point(&search->beam.part, x + q * d, rounded);
        search->queries[q] = (SlKdQuery){x + q * d, rounded, sl_kd_blur(&search->beam.part, length), 0};
    }
    for (int64_t i = 0; i < count * rough->k; i++)
        search->position[i] = -1, search->squared[i] = INFINITY;
    return true;
}

static void end(Search *search) {
    free(search->batch);
    free(search->queries);
    free(search->rounded);
    free(search->errands);
}

static SlKdSeeker seeker_of(const Search *search, int64_t q, int64_t skipped) {
    return (SlKdSeeker){&search->queries[q], search->position + q * search->k,
                        search->squared + q * search->k, search->limit ? search->limit[q] : INFINITY,
                        skipped};
}

static bool run_errands(Search *search) {
    if (!sl_sort_keyed(search->errands, search->errand_count))
        return false;
    for (const SlKeyed *errand = search->errands; errand < search->errands + search->errand_count; errand++) {
        const int64_t district = (int64_t)errand->key;
        const SlKdSeeker seeker = seeker_of(search, errand->index, -1);
        uint8_t leaves[DISTRICT_LEAVES];
        const int count = sl_kd_choose_away(&search->beam, district, seeker.query, leaves);
        sl_kd_batch_add(search->batch, &seeker, district - search->beam.first_district, leaves, count);
    }
    sl_kd_batch_run(search->batch);
    return true;
}

static void search_at_home(Search *search, int64_t first, int32_t count) {
    for (int64_t q = 0, place = first; q < count; q++, place++) {
        const SlKdSeeker seeker = seeker_of(search, q, place);
        uint8_t leaves[DISTRICT_LEAVES];
        const int chosen = sl_kd_choose_at_home(&search->beam, place, &search->queries[q], leaves);
        sl_kd_batch_add(search->batch, &seeker, place / SL_KD_DISTRICT, leaves, chosen);
    }
    sl_kd_batch_run(search->batch);
}

static bool plan_errands(Search *search, int64_t first, int32_t count, SlKdErrands *leaving) {
    const SlKdBeam *beam = &search->beam;
    for (int32_t q = 0; q < count && beam->atlas.nodes[0] > 1; q++) {
        int64_t districts[MOST_ERRANDS + 1];
        SlKdQuery *query = &search->queries[q];
        const double limit = search->squared[(q + INT64_C(1)) * search->k - 1];
        for (int i = 0, chosen = sl_kd_choose_districts(beam, first + q, limit, query, districts); i < chosen;
             i++)
            if ((uint64_t)(districts[i] - beam->first_district) * SL_KD_DISTRICT < (uint64_t)beam->part.count)
                search->errands[search->errand_count++] = (SlKeyed){(double)districts[i], q};
            else if (sl_reserve(&leaving->items, &leaving->capacity, leaving->count + 1,
                                sizeof *leaving->items))
                leaving->items[leaving->count++] = (SlKdErrand){q, query->reach, districts[i]};
            else
                return false;
    }
    return true;
}

bool sl_kd_rough_neighbours(const SlKdRough *rough, int64_t first, int32_t count, int64_t *position,
                            double *squared, SlKdErrands *errands) {
    Search search = {.position = position, .squared = squared};
    bool good = start(rough, rough->part->x + first * rough->part->dimension, count,
                      (int64_t)count * MOST_ERRANDS, &search);
    if (good)
        search_at_home(&search, first, count);
    good = good && plan_errands(&search, first, count, errands) && run_errands(&search);
    end(&search);
    return good;
}

bool sl_kd_run_errands(const SlKdRough *rough, const SlKdErrand *errands, const double *x,
                       const double *limit, int32_t count, int64_t *position, double *squared) {
    Search search = {.limit = limit, .position = position, .squared = squared, .errand_count = count};
    bool good = start(rough, x, count, count, &search);
    for (int32_t q = 0; good && q < count; q++) {
        search.queries[q].reach = errands[q].reach;
        search.errands[q] = (SlKeyed){(double)errands[q].district, q};
    }
    good = good && run_errands(&search);
    end(&search);
    return good;
}
