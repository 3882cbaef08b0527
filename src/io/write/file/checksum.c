#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "io/write/fields.h"
#include "io/write/file/tree_file.h"

static void add_number(uint64_t *sum, double value) {
    uint64_t bits = 1;
    if (!isnan(value))
        memcpy(&bits, &value, sizeof bits);
    *sum = sl_scramble(*sum + 1) ^ bits;
}

static void add_numbers(uint64_t *sum, const double *values, int64_t count) {
    for (int64_t i = 0; values && i < count; i++)
        add_number(sum, values[i]);
}

static void add_string(uint64_t *sum, const char *string) {
    for (; *string; string++)
        add_number(sum, (unsigned char)*string);
}

static void add_strings(uint64_t *sum, const SlStrings *strings) {
    for (int64_t i = 0; i < strings->count; i++)
        add_string(sum, strings->items[i]);
}

static void add_record(uint64_t *sum, const SlField *fields, const void *record, int format) {
    for (const SlField *field = fields; field->name; field++)
        for (int part = 0; field->since <= format && part < field->width; part++)
            add_number(sum, sl_field_get(field, record, part));
}

/* Each cell is hashed with its number, so that ranks can take their own. Format 1 chained them. */
static uint64_t sum_over_cells(Sublevel *context, const SublevelTree *tree, int format) {
    const int64_t first = tree->cells_are_spread ? sl_total_before(context, tree->cell_count) : 0;
    uint64_t sum = 0;
    for (int64_t c = 0; c < tree->cell_count; c++) {
        uint64_t hash = (uint64_t)(first + c);
        add_record(&hash, sl_cell_fields, &tree->cells[c], format);
        sum += sl_scramble(hash);
    }
    if (tree->cells_are_spread)
        sl_reduce(context, &sum, 1, MPI_UINT64_T, MPI_SUM);
    return sum;
}

uint64_t sl_tree_checksum(Sublevel *context, const SublevelTree *tree, int format) {
    uint64_t sum = format >= 2 ? sum_over_cells(context, tree, format) : 0;
    add_record(&sum, sl_tree_fields, tree, format);
    for (int32_t node = 0; node < tree->node_count; node++)
        add_record(&sum, sl_node_fields, &tree->nodes[node], format);
    for (int64_t c = 0; format < 2 && c < tree->cell_count; c++)
        add_record(&sum, sl_cell_fields, &tree->cells[c], format);
    for (int64_t e = 0; e < tree->extra_count; e++)
        add_numbers(&sum, tree->extras[e].values, tree->extras[e].rows * tree->extras[e].columns);
    add_numbers(&sum, tree->x, (int64_t)tree->node_count * tree->dimension);
    add_numbers(&sum, tree->period, tree->dimension);
    add_numbers(&sum, tree->ring_edges, tree->ring_count ? tree->ring_count + 1 : 0);
    add_string(&sum, tree->method);
    add_strings(&sum, &tree->names);
    add_strings(&sum, &tree->notes);
    add_strings(&sum, &tree->warnings.texts);
    if (format >= 2)
        add_strings(&sum, &tree->warnings.codes);
    return sum;
}
