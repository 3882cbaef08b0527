#include "io/read/formats/stan_metric.h"

#include <string.h>

#include "io/read/formats/companion.h"
#include "io/read/text/number.h"

/* With the default windows, the last has at least 100 draws from here on. */
enum { SHORTEST_WARM_UP = 300 };

static const char METRIC[] = "Diagonal elements of inverse mass matrix";

static bool was_tuned(const char *head) {
    const char *engaged = sl_setting_in(head, "engaged");
    return (!engaged || *engaged == '1' || *engaged == 't') &&
           sl_number_in(head, "num_warmup", sl_number_in(head, "warmup", 0)) >= SHORTEST_WARM_UP;
}

static bool keeps_order(const SlSelection *selection) {
    for (int j = 1; j < selection->dimension; j++)
        if (selection->coordinates[j] < selection->coordinates[j - 1])
            return false;
    return true;
}

static bool take_numbers(const char *comments, SlStated *stated) {
    const char *at = comments ? strstr(comments, METRIC) : NULL;
    int64_t capacity = 0;
    double value;
    at = at ? strchr(at, '\n') : NULL;
    for (at = at ? at + 1 : NULL; at && (at = sl_scan_number(at + strspn(at, "#\",; \t"), '.', &value));) {
        if (!sl_reserve(&stated->variances, &capacity, stated->variance_count + 1, sizeof value))
            return false;
        stated->variances[stated->variance_count++] = value;
    }
    return true;
}

SublevelStatus sl_read_stan_metric(SlSource *source) {
    SublevelStatus status;
    const char *head = source->text.head.data;
    SlText comments = {0};
    if (!source->one_chain || !was_tuned(head) || !keeps_order(&source->selection))
        return SUBLEVEL_OK;
    if (!strstr(head, METRIC) && source->warm_up > 0)
        SL_TRY(sl_read_comments(source, METRIC, &comments));
    status = sl_agree_allocated(source->context,
                                take_numbers(comments.data ? comments.data : head, &source->stated));
done:
    sl_text_free(&comments);
    return status;
}
