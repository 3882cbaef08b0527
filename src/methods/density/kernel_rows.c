#include "methods/density/kernel_rows.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "samples/subsample.h"

enum { KERNEL_SEED = 29 };

static bool pick_own(const SublevelSamples *samples, const double *images, int64_t width, double log_total,
                     SlKernelRows *own) {
    int64_t capacity = 0, image_capacity = 0;
    for (int64_t i = 0; i < samples->count; i++) {
        const double weight = exp(samples->log_volume[i] - samples->energy[i] - log_total);
        const double chance = sl_chance_evenly_or_by_weight(samples, weight, SL_KERNEL_ROWS);
        if (sl_hashed_uniform(KERNEL_SEED, samples->first + i) >= chance)
            continue;
        if (!sl_reserve(&own->rows, &capacity, own->count + 1, sizeof *own->rows) ||
            !sl_reserve(&own->images, &image_capacity, (own->count + 1) * width, sizeof *images))
            return false;
        sl_copy(own->images + own->count * width, images + i * width, width, sizeof *images);
        own->rows[own->count++] = (SlKernelRow){weight / chance, samples->level ? samples->level[i] : 0, 0};
    }
    return true;
}

/* Rows that are not in time order are dealt out in turn. */
static bool set_blocks(const SublevelSamples *samples, const SlKernelRows *kept) {
    const int64_t levels = samples->ladder.count + INT64_C(1);
    int64_t *size = sl_alloc(2 * levels, sizeof *size);
    if (!size)
        return false;
    int64_t *seen = size + levels;
    for (const SlKernelRow *row = kept->rows; row < kept->rows + kept->count; row++)
        size[row->level]++;
    for (SlKernelRow *row = kept->rows; row < kept->rows + kept->count; row++) {
        const int64_t t = seen[row->level]++;
        row->block =
            (int32_t)(samples->row_order == SL_ROWS_ARRANGED ? t % SL_KERNEL_BLOCKS
                                                             : t * SL_KERNEL_BLOCKS / size[row->level]);
    }
    free(size);
    return true;
}

SublevelStatus sl_kernel_rows_create(Sublevel *context, const SublevelSamples *samples, const double *images,
                                     int width, SlKernelRows *kept) {
    SublevelStatus status;
    SlKernelRows own = {0};
    const double log_total = sl_log_total_weight(context, samples);
    SL_TRY(sl_agree_allocated(context, pick_own(samples, images, width, log_total, &own)));
    SL_TRY(sl_gather(context, own.rows, own.count, sizeof *own.rows, &kept->rows, &kept->count));
    SL_TRY(sl_gather(context, own.images, own.count, (size_t)width * sizeof *images, &kept->images,
                     &kept->count));
    status = sl_agree_allocated(context, kept->count == 0 || set_blocks(samples, kept));
done:
    sl_kernel_rows_free(&own);
    return status;
}

void sl_kernel_rows_free(SlKernelRows *kept) {
    free(kept->rows);
    free(kept->images);
    *kept = (SlKernelRows){0};
}
