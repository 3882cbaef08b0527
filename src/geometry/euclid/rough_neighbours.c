/* Queries search their own districts first, and then their errands are run district by district. */
#include "base/sort.h"
#include "geometry/euclid/scans.h"

/* Floats serve a query whose k-th neighbour is this many times farther than their blur. */
enum { CLEAR_OF_BLUR = 64, DISTRICTS_A_QUERY = MOST_ERRANDS + 1 };

typedef struct {
    SlKdBeam beam;
    SlKdScans *scans;
    int k;
    int64_t count, first_district;
    SlKdQuery *queries;
    float *rounded, *blur;
    int64_t *districts; /* [query][errand], counting in the part */
    SlKeyed *errands;   /* to the part: a district, and an index of `districts` */
    int64_t errand_count;

    /* Queries that wait to search one district. */
    SlKdQuery *batch[MOST_QUERIES];
    int waiting;
    int64_t district;
} Search;

/* Empties the lists. End the search either way. */
static bool start(const SlKdRough *rough, const double *x, int64_t count, double *squared, Search *search) {
    const int64_t d = rough->part->dimension;
    const SlKdLayout *part = &search->beam.part;
    *search = (Search){.scans = sl_kd_scans_create(),
                       .k = rough->k,
                       .count = count,
                       .first_district = rough->first / SL_KD_DISTRICT,
                       .queries = sl_alloc(count, sizeof *search->queries),
                       .rounded = sl_alloc(count * d, sizeof *search->rounded),
                       .blur = sl_alloc(count, sizeof *search->blur),
                       .districts = sl_alloc(count * DISTRICTS_A_QUERY, sizeof *search->districts),
                       .errands = sl_alloc(count * MOST_ERRANDS, sizeof *search->errands)};
    if (!sl_kd_beam_start(rough, &search->beam) || !search->scans || !search->queries || !search->rounded ||
        !search->blur || !search->districts || !search->errands)
        return false;
    for (int64_t q = 0; q < count; q++) {
        float *rounded = search->rounded + q * d;
        search->blur[q] = sl_kd_blur(part, sl_kd_round_point(part, x + q * d, rounded));
        search->queries[q] = (SlKdQuery){x + q * d, rounded, squared + q * rough->k, .skipped = -1};
    }
    for (int64_t i = 0; i < count * rough->k; i++)
        squared[i] = INFINITY;
    return true;
}

static void end(Search *search) {
    sl_kd_beam_free(&search->beam);
    void *arrays[] = {search->scans, search->queries,   search->rounded,
                      search->blur,  search->districts, search->errands};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
}

static void run_batch(Search *search) {
    if (search->waiting == 0)
        return;
    sl_kd_choose_leaves(&search->beam, search->district, search->batch[0]->errand == 0, search->batch,
                        search->waiting);
    sl_kd_scan_front(search->scans, &search->beam, search->k, search->batch);
    search->waiting = 0;
}

/* `number` is a query * DISTRICTS_A_QUERY + one of its errands. */
static void add_to_batch(Search *search, int64_t number) {
    const int64_t district = search->districts[number];
    if (district != search->district || search->waiting == search->beam.most_queries)
        run_batch(search);
    SlKdQuery *query = search->batch[search->waiting++] = &search->queries[number / DISTRICTS_A_QUERY];
    query->errand = (int32_t)(number % DISTRICTS_A_QUERY);
    search->district = district;
}

static bool run_errands(Search *search) {
    if (!sl_sort_keyed(search->errands, search->errand_count))
        return false;
    for (int64_t e = 0; e < search->errand_count; e++)
        add_to_batch(search, search->errands[e].index);
    run_batch(search);
    return true;
}

static void add_errand(Search *search, int64_t q, int32_t errand, int64_t district) {
    const int64_t number = q * DISTRICTS_A_QUERY + errand;
    search->districts[number] = district - search->first_district;
    search->errands[search->errand_count++] = (SlKeyed){(double)district, number};
}

static bool floats_served(const Search *search, int64_t q) {
    const double scale = search->beam.part.frame->scale, last = search->queries[q].list[search->k - 1];
    return scale < 0x1p400 && last < INFINITY && sqrt(last) * scale > CLEAR_OF_BLUR * search->blur[q];
}

static void search_at_home(Search *search, int64_t first) {
    for (int64_t q = 0; q < search->count; q++) {
        search->queries[q].skipped = first + q;
        search->districts[q * DISTRICTS_A_QUERY] = (first + q) / SL_KD_DISTRICT;
        add_to_batch(search, q * DISTRICTS_A_QUERY);
    }
    run_batch(search);
    for (int64_t q = 0; q < search->count; q++) {
        if (floats_served(search, q))
            continue;
        search->queries[q].coarse = true;
        for (int j = 0; j < search->k; j++)
            search->queries[q].list[j] = INFINITY;
        add_to_batch(search, q * DISTRICTS_A_QUERY);
    }
    run_batch(search);
}

/* For query q, whose choice is number `chosen` in the beam's front. `leaving` has room. */
static void list_errands(Search *search, int32_t q, int chosen, SlKdErrands *leaving) {
    const SlKdFront *front = &search->beam.front;
    const SlKdQuery *query = &search->queries[q];
    const int64_t own = search->first_district + query->skipped / SL_KD_DISTRICT;
    for (int32_t i = front->first[chosen], number = 1; i < front->first[chosen + 1] && number <= MOST_ERRANDS;
         i++) {
        const int32_t district = front->node[i];
        if (district == own)
            continue;
        if ((uint64_t)(district - search->first_district) * SL_KD_DISTRICT <
            (uint64_t)search->beam.part.count)
            add_errand(search, q, number++, district);
        else
            leaving->items[leaving->count++] =
                (SlKdErrand){q, district, number++, query->coarse ? -query->reach : query->reach};
    }
}

static bool plan_errands(Search *search, SlKdErrands *leaving) {
    const bool is_whole = search->beam.part.nodes[0] > (search->beam.atlas.nodes[0] - 1) * DISTRICT_LEAVES;
    if (!is_whole && !sl_reserve(&leaving->items, &leaving->capacity,
                                 leaving->count + search->count * MOST_ERRANDS, sizeof *leaving->items))
        return false;
    for (int32_t first = 0; first < search->count && search->beam.atlas.nodes[0] > 1; first += MOST_QUERIES) {
        const int count = (int)sl_min(MOST_QUERIES, search->count - first);
        for (int i = 0; i < count; i++)
            search->batch[i] = &search->queries[first + i];
        sl_kd_choose_districts(&search->beam, search->k, search->batch, count);
        for (int i = 0; i < count; i++)
            list_errands(search, first + i, i, leaving);
    }
    return true;
}

/* Entries from a query's `limit` on are dropped. */
static void read_tags(const Search *search, const double *limit, int64_t *position) {
    for (int64_t q = 0; q < search->count; q++) {
        double *list = search->queries[q].list;
        const int64_t *districts = search->districts + q * DISTRICTS_A_QUERY;
        for (int j = 0; j < search->k; j++, position++) {
            const int64_t tag = sl_kd_tag(list[j]);
            const bool found = list[j] < (limit ? limit[q] : INFINITY);
            *position = found ? districts[tag / SL_KD_DISTRICT] * SL_KD_DISTRICT + tag % SL_KD_DISTRICT : -1;
            list[j] = found ? list[j] : INFINITY;
        }
    }
}

bool sl_kd_rough_neighbours(const SlKdRough *rough, int64_t first, int32_t count, int64_t *position,
                            double *squared, SlKdErrands *errands) {
    Search search;
    bool good = start(rough, rough->part->x + first * rough->part->dimension, count, squared, &search);
    if (good)
        search_at_home(&search, first);
    if ((good = good && plan_errands(&search, errands) && run_errands(&search)))
        read_tags(&search, NULL, position);
    end(&search);
    return good;
}

bool sl_kd_run_errands(const SlKdRough *rough, const SlKdErrand *errands, const double *x,
                       const double *limit, int32_t count, int64_t *position, double *squared) {
    Search search;
    bool good = start(rough, x, count, squared, &search);
    for (int32_t q = 0; good && q < count; q++) {
        SlKdQuery *query = &search.queries[q];
        query->reach = abs(errands[q].reach), query->coarse = errands[q].reach < 0;
        for (int j = 0; j < rough->k; j++)
            query->list[j] = limit[q];
        add_errand(&search, q, errands[q].number, errands[q].district);
    }
    if ((good = good && run_errands(&search)))
        read_tags(&search, limit, position);
    end(&search);
    return good;
}
