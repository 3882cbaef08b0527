#include "io/read/excerpt.h"

#include <math.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "io/read/text/lines.h"

/* One row at random from each of `picks` equal stretches, since a fixed stride could meet only one walker. */
static int64_t picked_row(int64_t total, int64_t picks, int64_t k) {
    const int64_t start = sl_part_start(total, picks, k), end = sl_part_start(total, picks, k + 1);
    return start + (int64_t)(sl_hashed_uniform(0, k) * (double)(end - start));
}

SublevelStatus sl_excerpt_of_rows(Sublevel *context, const SlRows *rows, const double *more, int64_t most,
                                  SlExcerpt *excerpt) {
    const int width = excerpt->width = rows->dimension + (more != NULL);
    const int64_t picks = sl_min(most, rows->total);
    const size_t row_bytes = (size_t)sl_max(width, 1) * sizeof(double);
    double *own = sl_alloc(sl_min(picks, rows->count), row_bytes);
    int64_t count = 0;
    for (int64_t k = 0; own && k < picks; k++) {
        const int64_t i = picked_row(rows->total, picks, k) - rows->first;
        if (i < 0 || i >= rows->count)
            continue;
        sl_copy(own + count * width, rows->x + i * rows->dimension, rows->dimension, sizeof(double));
        if (more)
            own[count * width + width - 1] = more[i];
        count++;
    }
    SublevelStatus status = sl_agree_allocated(context, own);
    if (status == SUBLEVEL_OK)
        status = sl_gather(context, own, count, row_bytes, &excerpt->values, &excerpt->count);
    excerpt->count = context->rank == 0 ? excerpt->count : 0;
    free(own);
    return status;
}

/* Stops at a faulty line, which loading will report. */
static SublevelStatus parse_head(const SlSource *source, const SlSelection *selection, SlRows *rows) {
    const SlTextTable *text = &source->text;
    const int64_t length = source->context->rank == 0 ? text->head.length - text->dialect.start : 0;
    SlParser parser;
    const bool good = sl_parser_create(&text->dialect, &source->columns, selection, &parser) &&
                      sl_rows_reserve(rows, selection, 0) &&
                      sl_parser_read(&parser, text->head.data + text->head.length - length, length, rows) !=
                          SUBLEVEL_ERROR_MEMORY;
    sl_parser_free(&parser);
    rows->total = sl_total(source->context, rows->count);
    return sl_agree_allocated(source->context, good);
}

SublevelStatus sl_excerpt_of_columns(SlSource *source, int *columns, int width, int64_t most,
                                     SlExcerpt *excerpt) {
    SublevelStatus status;
    SlSelection selection = sl_select_only(columns, width);
    SlRows rows = {0};
    if (source->container == SL_IN_TEXT) {
        SL_TRY(parse_head(source, &selection, &rows));
    } else {
        SL_TRY(sl_arrays_load(&source->arrays, &source->columns, &selection, &rows));
        SL_TRY(sl_rows_arrange(source->context, &rows));
    }
    status = sl_excerpt_of_rows(source->context, &rows, NULL, most, excerpt);
done:
    sl_rows_free(&rows);
    return status;
}

bool sl_excerpt_matches(const SlExcerpt *excerpt, int a, int b, double factor) {
    for (int64_t i = 0; i < excerpt->count; i++) {
        const double *row = excerpt->values + i * excerpt->width;
        if (row[a] != factor * row[b] && !(isnan(row[a]) && isnan(row[b])))
            return false;
    }
    return excerpt->count > 0;
}
