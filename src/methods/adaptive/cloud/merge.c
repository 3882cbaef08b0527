#include "methods/adaptive/cloud/merge.h"

#include "base/vectorised.h"

enum { LANES = 4, STREAMS = 4, AHEAD = 8 };

typedef double Doubles __attribute__((vector_size(8 * LANES), may_alias, aligned(8)));
typedef int64_t Longs __attribute__((vector_size(8 * LANES), may_alias, aligned(8)));

/* For short lists, and hits that tie. */
static void insert_by_steps(const SlCloud *cloud, const SlLists *lists, int64_t list, int64_t number) {
    const SlHit *hit = &lists->hits[number];
    int64_t *entry = lists->entry + list * lists->k;
    double *squared = lists->squared + list * lists->k;
    int at = lists->k;
    while (at > 0 && (hit->squared != squared[at - 1]
                          ? hit->squared < squared[at - 1]
                          : entry[at - 1] == -1 || hit->id < sl_entry_id(cloud, lists, entry[at - 1])))
        if (--at < lists->k - 1)
            squared[at + 1] = squared[at], entry[at + 1] = entry[at];
    if (at < lists->k)
        squared[at] = hit->squared, entry[at] = -2 - number;
}

SL_INLINE bool ties(const double *squared, int64_t k, double distance) {
    Longs equal = *(const Doubles *)squared == distance;
    for (int64_t i = k - LANES; i > 0; i -= LANES)
        equal |= *(const Doubles *)(squared + i) == distance;
    return equal[0] | equal[1] | equal[2] | equal[3];
}

/* Each lane takes the one before it, the newcomer, or its own. */
#define SHIFT_IN(before, newcomer, own, moves, stays)                                                        \
    (((before) & (moves)) | ((own) & (stays)) | ((newcomer) & ~((moves) | (stays))))

/* With no branch on a distance. The first lanes are read first, since those above may overlap them. */
SL_INLINE void insert_at_once(double *squared, int64_t *entry, int64_t k, double distance, int64_t newcomer) {
    const Longs bits = (Longs)(distance - (Doubles){0}), first_entries = *(Longs *)entry;
    const Doubles first = *(Doubles *)squared;
    for (int64_t i = k - LANES; i > 0; i -= LANES) {
        const Doubles own = *(Doubles *)(squared + i), before = *(Doubles *)(squared + i - 1);
        const Longs moves = before > distance, stays = own < distance;
        *(Longs *)(squared + i) = SHIFT_IN((Longs)before, bits, (Longs)own, moves, stays);
        *(Longs *)(entry + i) =
            SHIFT_IN(*(Longs *)(entry + i - 1), newcomer, *(Longs *)(entry + i), moves, stays);
    }
    const Doubles before = {0, first[0], first[1], first[2]};
    const Longs moves = before > distance, stays = first < distance;
    const Longs entries_before = {0, first_entries[0], first_entries[1], first_entries[2]};
    *(Longs *)squared = SHIFT_IN((Longs)before, bits, (Longs)first, moves, stays);
    *(Longs *)entry = SHIFT_IN(entries_before, newcomer, first_entries, moves, stays);
}

/* The hits are taken from several places in turn, or each would wait for the last one's stores. */
SL_VECTORISED static void insert_all(const SlCloud *cloud, const SlAnswer *answers, const int64_t *answer_of,
                                     int64_t total, const SlLists *lists) {
    const SlLists own = *lists;
    const int64_t k = own.k, stride = (total + STREAMS - 1) / STREAMS;
    for (int64_t start = 0; start < stride; start++)
        for (int64_t h = start; h < total; h += stride) {
            const int64_t ahead = sl_min(h + AHEAD, total - 1);
            const SlAnswer later = answers[answer_of[ahead]], answer = answers[answer_of[h]];
            __builtin_prefetch(own.hits + (later.first + ahead));
            for (int64_t i = 0; i < k + 7; i += 8) {
                __builtin_prefetch(own.squared + later.list * k + sl_min(i, k - 1));
                __builtin_prefetch(own.entry + later.list * k + sl_min(i, k - 1));
            }
            const int64_t number = answer.first + h;
            const double distance = own.hits[number].squared;
            double *squared = own.squared + answer.list * k;
            if (k < LANES || ties(squared, k, distance))
                insert_by_steps(cloud, lists, answer.list, number);
            else
                insert_at_once(squared, own.entry + answer.list * k, k, distance, -2 - number);
        }
}

bool sl_merge_hits(const SlCloud *cloud, SlAnswer *answers, const uint8_t *lengths, int64_t count,
                   int64_t total, const SlLists *lists) {
    int64_t *answer_of = sl_alloc(total + 1, sizeof *answer_of);
    if (!answer_of)
        return false;
    for (int64_t a = 0, h = 0; a < count; h += lengths[a++])
        answer_of[h] = a, answers[a].first -= h;
    for (int64_t h = 0, last = 0; h < total; h++)
        answer_of[h] = last = sl_max(last, answer_of[h]);
    insert_all(cloud, answers, answer_of, total, lists);
    free(answer_of);
    return true;
}
