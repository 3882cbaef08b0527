/* A search starts in this host's part. It then asks the other hosts that its ball reaches, the nearest first,
 * in waves that double in size: each wave shrinks the ball for the next. */
#include "methods/adaptive/cloud/finder.h"

#include <math.h>
#include <string.h>

#include "base/numerics.h"
#include "base/sort.h"

enum { QUESTION_TAG = 1, ANSWER_TAG };

typedef struct {
    int64_t count;
    double limit, image[];
} Question;

struct SlPost {
    bool failed;
    int question_bytes;
    Question *incoming, *outgoing;
    MPI_Request listening;

    /* Answers that may not have left yet, at most two for each rank: its last, and one that it has taken. */
    int answer_count;
    void **answers;
    MPI_Request *answering;

    /* For one search. */
    bool *asked; /* by a host's first share */
    int near_count;
    SlKeyed *near; /* the squared distance of a top cell of each host to ask */
    MPI_Request *asking;
    void *received, *merged;
    int64_t received_capacity, merged_capacity;
};

/* Copies the nearest points of the part, within the limit, to `sites`. Returns their count, or -1. */
static int64_t search_part(const SlCloud *cloud, const double *image, double limit, int64_t count,
                           void *sites) {
    int64_t *places = sl_alloc(count, sizeof *places), found = 0;
    double *squared = sl_alloc(count, sizeof *squared);
    if (!places || !squared ||
        !sl_kd_nearest_within(&cloud->index, image, &limit, 1, (int)count, places, squared))
        found = -1;
    for (; found >= 0 && found < count && places[found] >= 0; found++)
        sl_copy_site(cloud, places[found], squared[found], sl_site_at(cloud, sites, found));
    free(places);
    free(squared);
    return found;
}

static void listen_on(const SlFinder *finder) {
    SlPost *post = finder->post;
    MPI_Irecv(post->incoming, post->question_bytes, MPI_BYTE, MPI_ANY_SOURCE, QUESTION_TAG,
              finder->cloud->host.context->comm, &post->listening);
}

/* If over `most` are left, it waits for some. */
static void drop_sent_answers(SlPost *post, int most) {
    int kept = 0;
    for (int a = 0; a < post->answer_count; a++) {
        int sent;
        MPI_Test(&post->answering[a], &sent, MPI_STATUS_IGNORE);
        if (!sent && kept == most)
            MPI_Wait(&post->answering[a], MPI_STATUS_IGNORE);
        if (sent || kept == most)
            free(post->answers[a]);
        else
            post->answers[kept] = post->answers[a], post->answering[kept++] = post->answering[a];
    }
    post->answer_count = kept;
}

/* Without memory it answers that there are no points, and closing reports the failure. */
static void answer(const SlFinder *finder, int rank) {
    const SlCloud *cloud = finder->cloud;
    SlPost *post = finder->post;
    const Question *question = post->incoming;
    drop_sent_answers(post, 2 * cloud->partition.share_count - 1);
    void *sites = post->answers[post->answer_count] = sl_alloc(question->count, sl_site_bytes(cloud));
    const int64_t found =
        sites ? search_part(cloud, question->image, question->limit, question->count, sites) : -1;
    post->failed = post->failed || found < 0;
    MPI_Isend(sites, (int)((size_t)sl_max(0, found) * sl_site_bytes(cloud)), MPI_BYTE, rank, ANSWER_TAG,
              cloud->host.context->comm, &post->answering[post->answer_count++]);
    listen_on(finder);
}

static void answer_those_waiting(const SlFinder *finder) {
    for (int came = true; came;) {
        MPI_Status envelope;
        MPI_Test(&finder->post->listening, &came, &envelope);
        if (came)
            answer(finder, envelope.MPI_SOURCE);
    }
}

static MPI_Status answer_until(const SlFinder *finder, MPI_Request awaited) {
    for (;;) {
        MPI_Request requests[] = {awaited, finder->post->listening};
        MPI_Status envelope;
        int which;
        MPI_Waitany(2, requests, &which, &envelope);
        if (which == 0)
            return envelope;
        answer(finder, envelope.MPI_SOURCE);
    }
}

static void merge_received(SlFinder *finder, int64_t received, int64_t count) {
    const SlCloud *cloud = finder->cloud;
    SlPost *post = finder->post;
    int64_t old = 0, new = 0;
    while (old + new < sl_min(count, finder->found + received)) {
        const SlSite *a = sl_site_at(cloud, finder->sites, old), *b = sl_site_at(cloud, post->received, new);
        const bool keeps_old =
            new == received ||
            (old < finder->found && (a->squared != b->squared ? a->squared < b->squared : a->id < b->id));
        memcpy(sl_site_at(cloud, post->merged, old + new), keeps_old ? a : b, sl_site_bytes(cloud));
        old += keeps_old, new += !keeps_old;
    }
    finder->found = old + new;
    sl_copy(finder->sites, post->merged, finder->found, sl_site_bytes(cloud));
}

static void note_host(void *user, int32_t cell, uint64_t balls) {
    const SlFinder *finder = user;
    const SlPartition *partition = &finder->cloud->partition;
    SlPost *post = finder->post;
    const double *box = sl_top_box(partition, cell), *image = post->outgoing->image;
    double squared = 0;
    for (int c = 0; c < partition->width; c++)
        squared += pow(image[c] - fmin(fmax(image[c], box[c]), box[partition->width + c]), 2);
    if (balls && !post->asked[partition->shares[partition->cells[cell].share].host_first])
        post->near[post->near_count++] = (SlKeyed){squared, cell};
}

static void ask_nearest_hosts(SlFinder *finder, int hosts) {
    const SlCloud *cloud = finder->cloud;
    SlPost *post = finder->post;
    const size_t size = sl_site_bytes(cloud);
    for (int h = 0; h < hosts; h++) {
        const SlShare *share = &cloud->partition.shares[cloud->partition.cells[post->near[h].index].share];
        post->asked[share->host_first] = true;
        MPI_Isend(post->outgoing, post->question_bytes, MPI_BYTE, share->rank, QUESTION_TAG,
                  cloud->host.context->comm, &post->asking[h]);
    }
    for (int h = 0; h < hosts; h++) {
        MPI_Request receiving;
        int bytes;
        MPI_Irecv(post->received, (int)((size_t)post->outgoing->count * size), MPI_BYTE, MPI_ANY_SOURCE,
                  ANSWER_TAG, cloud->host.context->comm, &receiving);
        MPI_Status envelope = answer_until(finder, receiving);
        MPI_Get_count(&envelope, MPI_BYTE, &bytes);
        if (bytes > 0)
            merge_received(finder, (int64_t)((size_t)bytes / size), post->outgoing->count);
    }
    for (int h = 0; h < hosts; h++)
        MPI_Wait(&post->asking[h], MPI_STATUS_IGNORE);
}

static bool ask_other_hosts(SlFinder *finder, const double *image, int64_t count) {
    const SlCloud *cloud = finder->cloud;
    SlPost *post = finder->post;
    Question *question = post->outgoing;
    if (!sl_reserve(&post->received, &post->received_capacity, count, sl_site_bytes(cloud)) ||
        !sl_reserve(&post->merged, &post->merged_capacity, count, sl_site_bytes(cloud)))
        return false;
    question->count = count;
    sl_copy(question->image, image, cloud->whitening.width, sizeof *image);
    memset(post->asked, 0, (size_t)cloud->partition.share_count * sizeof *post->asked);
    for (int64_t wave = 1;; wave *= 2) {
        question->limit =
            finder->found < count ? INFINITY : sl_site_at(cloud, finder->sites, count - 1)->squared;
        post->near_count = 0;
        sl_partition_reach(&cloud->partition, &(SlBalls){1, &image, &question->limit, note_host, finder});
        if (post->near_count == 0)
            return true;
        if (!sl_sort_keyed(post->near, post->near_count))
            return false;
        ask_nearest_hosts(finder, (int)sl_min(wave, post->near_count));
    }
}

bool sl_find_nearest(SlFinder *finder, const double *image, int64_t count) {
    if (finder->post)
        answer_those_waiting(finder);
    finder->found = sl_reserve(&finder->sites, &finder->capacity, count, sl_site_bytes(finder->cloud))
                        ? search_part(finder->cloud, image, INFINITY, count, finder->sites)
                        : -1;
    return finder->found >= 0 && (!finder->post || ask_other_hosts(finder, image, count)) &&
           finder->found == count;
}

static void free_post(SlFinder *finder) {
    SlPost *post = finder->post;
    if (!post)
        return;
    void *arrays[] = {post->incoming, post->outgoing, post->answers,  post->answering, post->asked,
                      post->near,     post->asking,   post->received, post->merged,    post};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
    finder->post = NULL;
}

SublevelStatus sl_finder_open(SlFinder *finder) {
    const SlCloud *cloud = finder->cloud;
    const int64_t ranks = cloud->partition.share_count;
    const size_t bytes = sizeof(Question) + (size_t)cloud->whitening.width * sizeof(double);
    if (!sl_cloud_is_divided(cloud))
        return SUBLEVEL_OK;
    SlPost *post = finder->post = sl_alloc(1, sizeof *post);
    if (post)
        *post = (SlPost){.question_bytes = (int)bytes,
                         .incoming = sl_alloc(1, bytes),
                         .outgoing = sl_alloc(1, bytes),
                         .answers = sl_alloc(2 * ranks, sizeof(void *)),
                         .answering = sl_alloc(2 * ranks, sizeof(MPI_Request)),
                         .asked = sl_alloc(ranks, sizeof(bool)),
                         .near = sl_alloc(ranks, sizeof(SlKeyed)),
                         .asking = sl_alloc(ranks, sizeof(MPI_Request))};
    const SublevelStatus status = sl_agree_allocated(
        cloud->host.context, post && post->incoming && post->outgoing && post->answers && post->answering &&
                                 post->asked && post->near && post->asking);
    if (status == SUBLEVEL_OK)
        listen_on(finder);
    else
        free_post(finder);
    return status;
}

SublevelStatus sl_finder_close(SlFinder *finder, bool good) {
    Sublevel *context = finder->cloud->host.context;
    SlPost *post = finder->post;
    if (post) {
        MPI_Request all_ended;
        MPI_Ibarrier(context->comm, &all_ended);
        answer_until(finder, all_ended);
        MPI_Cancel(&post->listening);
        MPI_Wait(&post->listening, MPI_STATUS_IGNORE);
        drop_sent_answers(post, 0);
        good = good && !post->failed;
    }
    free_post(finder);
    sl_finder_free(finder);
    return sl_agree_allocated(context, good);
}

void sl_finder_free(SlFinder *finder) {
    free(finder->sites);
    *finder = (SlFinder){.cloud = finder->cloud};
}
