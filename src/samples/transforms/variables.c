#include "samples/transforms/variables.h"

#include <string.h>

int sl_variable_end(const SlStrings *names, int first) {
    const char *name = names->items[first];
    const int stem = sl_stem_length(name);
    int end = first + 1;
    while (name[stem] && end < names->count && strncmp(names->items[end], name, (size_t)stem + 1) == 0)
        end++;
    return end;
}

void sl_add_variable_name(SlText *text, const SlStrings *names, int first, int end) {
    const char *name = names->items[first];
    sl_text_add(text, "%.*s", end > first + 1 ? sl_stem_length(name) : (int)strlen(name), name);
}

bool sl_is_whole_array(const SlStrings *names, int first, int end) {
    char *lowest = names->items[first] + sl_stem_length(names->items[first]);
    char *highest = names->items[end - 1] + sl_stem_length(names->items[end - 1]);
    double size = 1;
    long base = -1;
    int axes = 0;
    for (; *lowest && *highest && strchr(".[,", *lowest); axes++) {
        const long start = strtol(lowest + 1, &lowest, 10);
        base = axes == 0 ? start : base;
        size *= start == base && base <= 1 ? (double)strtol(highest + 1, &highest, 10) - (double)base + 1 : 0;
    }
    return axes < 2 || size == end - first;
}

typedef enum { WHOLE, LAST_AXIS, FIRST_AXIS, GROUPINGS } Grouping;

/* Whether two elements differ only in the index along which the simplexes run. */
static bool share_simplex(const char *a, const char *b, Grouping grouping) {
    const size_t stem = (size_t)sl_stem_length(a) + 1;
    if (grouping == FIRST_AXIS)
        return strcmp(a + stem + strspn(a + stem, "0123456789"), b + stem + strspn(b + stem, "0123456789")) ==
               0;
    size_t length = strlen(a);
    while (grouping == LAST_AXIS && length > stem && !strchr(".,[", a[length - 1]))
        length--;
    return grouping == WHOLE || strncmp(a, b, length) == 0;
}

static bool link_groups(const SlStrings *names, int first, int end, const double *x, int64_t count,
                        Grouping grouping, SlSimplexMap map, bool *members, SlConstraint *constraints) {
    for (int c = first; c < end; c++) {
        if (constraints[c].kind == SL_SIMPLEX)
            continue;
        for (int other = c; other < end; other++)
            members[other] = share_simplex(names->items[c], names->items[other], grouping);
        sl_link_simplex(constraints, members, c, end, map);
        if (constraints[c].parts < 2)
            return false;
        for (int64_t i = 0; i < count; i++)
            if (!sl_sums_to_one(constraints, c, x + i * names->count))
                return false;
    }
    return true;
}

bool sl_find_simplexes(const SlStrings *names, int first, int end, const double *x, int64_t count,
                       SlSimplexMap map, SlConstraint *constraints, bool *found) {
    bool *members = sl_alloc(end, sizeof *members);
    *found = false;
    for (Grouping grouping = 0; members && end > first + 1 && !*found && grouping < GROUPINGS; grouping++) {
        for (int c = first; c < end; c++)
            constraints[c] = (SlConstraint){0};
        *found = link_groups(names, first, end, x, count, grouping, map, members, constraints);
    }
    for (int c = first; !*found && c < end; c++)
        constraints[c] = (SlConstraint){0};
    const bool good = members;
    free(members);
    return good;
}
