#include "io/write/json.h"

#include "io/write/fields.h"
#include "tree/findings.h"

/* Fields are only ever added, so this stays as it is. */
enum { JSON_FORMAT = 1 };

json_t *sl_json_number(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *sl_json_with(json_t *object, const char *key, json_t *value) {
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

json_t *sl_json_then(json_t *array, json_t *value) {
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *sl_json_numbers(const double *values, int64_t count, int64_t stride) {
    json_t *array = json_array();
    for (int64_t i = 0; i < count; i++)
        array = sl_json_then(array, sl_json_number(values[i * stride]));
    return array;
}

json_t *sl_json_object(const SlJsonMember *members, int count) {
    json_t *object = json_object();
    for (int m = 0; m < count; m++)
        object = sl_json_with(object, members[m].key, members[m].value);
    return object;
}

json_t *sl_json_strings(const SlStrings *strings) {
    json_t *array = strings->failed ? NULL : json_array();
    for (int64_t i = 0; i < strings->count; i++)
        array = sl_json_then(array, json_string(strings->items[i]));
    return array;
}

static json_t *pair_json(json_t *first, json_t *second) {
    if (json_is_null(first) && json_is_null(second))
        return json_null();
    return sl_json_then(sl_json_then(json_array(), first), second);
}

json_t *sl_json_interval(SlInterval interval) {
    return pair_json(sl_json_number(interval.low), sl_json_number(interval.high));
}

static json_t *element_json(const SlView *view, const SlField *field, int32_t node, int part) {
    const double value = sl_field_get(field, &view->tree->nodes[node], part);
    if (sl_field_words(field))
        return json_string(sl_field_words(field)[(int)value]);
    if (field->type == SL_FIELD_INDEX)
        return value == SL_NO_NODE ? json_null() : json_integer(view->info[(int32_t)value].id);
    return sl_json_number(value);
}

static json_t *location_json(const SublevelTree *tree, const double *x) {
    if (isnan(x[0]))
        return json_null();
    const bool discrete = tree->space == SL_HAMMING || tree->space == SL_SEGMENTATION;
    json_t *array = json_array();
    for (int j = 0, used = sl_used_dimension(tree, x); j < used; j++) {
        const bool whole = discrete && x[j] == floor(x[j]) && fabs(x[j]) < 0x1p53;
        array = sl_json_then(array, whole ? json_integer((json_int_t)x[j]) : sl_json_number(x[j]));
    }
    return array;
}

static json_t *chains_json(const SlView *view, const SlNodeInfo *node_info) {
    json_t *chains = view->visits.chain_count > 0 ? json_array() : json_null();
    for (int32_t c = 0; c < node_info->chains; c++)
        chains = sl_json_then(chains, json_integer(node_info->visits[c].chain));
    return chains;
}

static json_t *node_json(const SlView *view, int32_t node) {
    const SublevelTree *tree = view->tree;
    const SlNodeInfo *node_info = &view->info[node];
    const bool is_minimum = node < tree->leaf_count;
    json_t *object = json_pack("{si ss}", "id", node_info->id, "kind", is_minimum ? "minimum" : "barrier");
    for (const SlField *field = sl_node_fields; field->name; field++) {
        if (!sl_field_applies(field, is_minimum))
            continue;
        json_t *value = element_json(view, field, node, 0);
        if (field->width == 2)
            value = pair_json(value, element_json(view, field, node, 1));
        object = sl_json_with(object, field->name, value);
    }
    object =
        sl_json_with(object, "log_volume", sl_json_number(isnan(tree->log_z) ? NAN : node_info->log_volume));
    if (is_minimum) {
        object = sl_json_with(object, "depth", sl_json_number(sl_view_known_depth(view, node)));
        object = sl_json_with(object, "folded", json_integer(node_info->folded));
        object = sl_json_with(object, "chains", chains_json(view, node_info));
    }
    return sl_json_with(object, "x", location_json(tree, sl_node_x(tree, node)));
}

static json_t *unconfirmed_json(const SublevelTree *whole) {
    SlNearMiss misses[SL_MOST_UNCONFIRMED];
    json_t *list = json_array();
    for (int m = 0, count = sl_load_near_misses(whole, misses); m < count; m++)
        list = sl_json_then(list, json_pack("{so ss sI}", "mass", sl_json_number(misses[m].mass), "reason",
                                            sl_shortfall_words[misses[m].reason][0], "row",
                                            (json_int_t)misses[m].row));
    return list;
}

json_t *sl_json_of_view(const SlView *view) {
    const SublevelTree *tree = view->tree;
    const double tempered_log_z = sl_target_is_plain(view->target) ? tree->log_z : view->log_total;
    const double *separation = sl_tree_separation(view->whole);
    json_t *nodes = json_array();
    for (int32_t node = 0; node < tree->node_count; node++)
        nodes = sl_json_then(nodes, node_json(view, node));
    const SlJsonMember members[] = {
        {"format", json_integer(JSON_FORMAT)},
        {"method", json_string(tree->method)},
        {"marginal", json_boolean(tree->is_marginal)},
        {"space", json_string(sl_space_names[tree->space])},
        {"names", sl_json_strings(&tree->names)},
        {"period", sl_json_numbers(tree->period, tree->dimension, 1)},
        {"samples", json_integer(tree->sample_count)},
        {"distinct_samples", json_integer(tree->point_count)},
        {"chain_count", view->visits.chain_count > 0 ? json_integer(view->visits.chain_count) : json_null()},
        {"lowest_sample_energy", sl_json_number(tree->lowest_sample_energy)},
        {"temperature", sl_json_number(view->target.temperature)},
        {"truncation", sl_json_number(view->target.truncation)},
        {"log_z", sl_json_number(tree->log_z)},
        {"log_z_interval", sl_json_interval(tree->log_z_interval)},
        {"tempered_log_z", sl_json_number(isnan(tree->log_z) ? NAN : tempered_log_z)},
        {"smallest_visible_mass", sl_json_number(tree->smallest_visible_mass)},
        {"smallest_visible_in_a_coordinate", sl_json_number(tree->smallest_visible_in_a_coordinate)},
        {"unconfirmed", unconfirmed_json(view->whole)},
        {"separation", separation ? sl_json_numbers(separation, tree->dimension, 1) : json_null()},
        {"notes", sl_json_strings(&tree->notes)},
        {"warnings", sl_json_strings(&tree->warnings.texts)},
        {"warning_codes", sl_json_strings(&tree->warnings.codes)},
        {"nodes", nodes}};
    return sl_json_object(members, SL_LENGTH(members));
}

static int add_bytes(const char *bytes, size_t count, void *text) {
    sl_text_add_bytes(text, bytes, (int64_t)count);
    return 0;
}

void sl_text_add_json(SlText *text, json_t *value, size_t flags) {
    if (!value || json_dump_callback(value, add_bytes, text, flags | JSON_ENCODE_ANY) != 0)
        text->failed = true;
    json_decref(value);
}
