/* There is a record for the leaves of each ring's points, and a last one for the tree. */
#include "workflows/resume.h"

#include <math.h>
#include <string.h>

#include "base/checkpoint/checkpoint.h"
#include "base/collective.h"

typedef struct {
    SlBuild *build;
    bool packs_tree;
    int64_t first_note, first_warning; /* earlier ones name the input files, which may since have moved */
    int64_t evaluations;
    const SlCheckpoint *checkpoint;
} Linked;

/* The tree's record starts with this. Nothing is narrower than 64 bits, so there is no padding. */
typedef struct {
    char method[sizeof((SublevelTree *)0)->method];
    int64_t space, node_count, leaf_count, extra_count, evaluations, energy_is_noisy, redundant_count;
} Head;

static bool holds(void *user, int64_t record) {
    const SlRings *rings = &((Linked *)user)->build->rings;
    return record == rings->ring_count || (record >= rings->first_ring && record < rings->end_ring);
}

static void pack_strings(SlText *bytes, const SlStrings *strings, int64_t first) {
    for (int64_t i = first; i < strings->count; i++)
        sl_pack(bytes, strings->items[i], (int64_t)strlen(strings->items[i]) + 1, 1);
    sl_pack(bytes, "", 1, 1);
}

static bool unpack_strings(SlUnpacker *from, SlStrings *strings) {
    for (int64_t length = 1; length > 0 && from->left > 0;) {
        length = (int64_t)strnlen(from->bytes, (size_t)from->left - 1);
        if (length > 0)
            sl_strings_add(strings, "%.*s", (int)length, from->bytes);
        from->bytes += length + 1;
        from->left -= length + 1;
    }
    return !strings->failed;
}

static void pack_tree(const Linked *linked, SlText *bytes) {
    const SlBuild *build = linked->build;
    const SublevelTree *tree = build->tree;
    Head head = {.space = tree->space,
                 .node_count = tree->node_count,
                 .leaf_count = tree->leaf_count,
                 .extra_count = tree->extra_count,
                 .evaluations = linked->evaluations,
                 .energy_is_noisy = build->energy_is_noisy,
                 .redundant_count = build->redundant ? tree->dimension : 0};
    memcpy(head.method, tree->method, sizeof head.method);
    sl_pack(bytes, &head, 1, sizeof head);
    sl_pack(bytes, tree->nodes, head.node_count, sizeof *tree->nodes);
    sl_pack(bytes, tree->x, head.node_count * tree->dimension, sizeof *tree->x);
    sl_pack(bytes, build->redundant, head.redundant_count, sizeof *build->redundant);
    for (int64_t e = 0; e < tree->extra_count; e++) {
        const SlExtra *extra = &tree->extras[e];
        sl_pack(bytes, extra, 1, offsetof(SlExtra, values));
        sl_pack(bytes, extra->values, extra->rows * extra->columns, sizeof *extra->values);
    }
    pack_strings(bytes, &tree->notes, linked->first_note);
    pack_strings(bytes, &tree->warnings.texts, linked->first_warning);
    pack_strings(bytes, &tree->warnings.codes, linked->first_warning);
}

static bool unpack_extra(SlUnpacker *from, SublevelTree *tree) {
    SlExtra extra = {0};
    return sl_unpack(from, &extra, 1, offsetof(SlExtra, values)) &&
           (extra.values = sl_tree_add_extra(tree, extra.name, extra.rows, extra.columns)) &&
           sl_unpack(from, extra.values, extra.rows * extra.columns, sizeof *extra.values);
}

static bool unpack_nodes(SlUnpacker *from, int format, SublevelTree *tree) {
    for (int32_t node = 0; node < tree->node_count; node++) {
        tree->nodes[node] = sl_node_at(NAN);
        if (!sl_unpack(from, &tree->nodes[node], 1, format == 1 ? SL_NODE_FORMAT_1_BYTES : sizeof(SlNode)))
            return false;
    }
    return true;
}

static bool unpack_warnings(SlUnpacker *from, int format, SlWarnings *warnings) {
    if (!unpack_strings(from, &warnings->texts) || (format > 1 && !unpack_strings(from, &warnings->codes)))
        return false;
    sl_warnings_infer_codes(warnings);
    return !sl_warnings_failed(warnings);
}

static bool unpack_tree(Linked *linked, SlUnpacker *from) {
    SlBuild *build = linked->build;
    SublevelTree *tree = build->tree;
    const int format = linked->checkpoint->format;
    Head head = {0};
    if (!sl_unpack(from, &head, 1, sizeof head))
        return false;
    memcpy(tree->method, head.method, sizeof head.method);
    tree->space = tree->samples->space = (SlSpaceKind)head.space;
    tree->node_count = (int32_t)head.node_count;
    tree->leaf_count = (int32_t)head.leaf_count;
    linked->evaluations = head.evaluations;
    build->energy_is_noisy = head.energy_is_noisy;
    tree->nodes = sl_alloc(head.node_count, sizeof *tree->nodes);
    tree->x = sl_alloc(head.node_count * tree->dimension, sizeof *tree->x);
    bool good = tree->nodes && tree->x && unpack_nodes(from, format, tree) &&
                sl_unpack(from, tree->x, head.node_count * tree->dimension, sizeof *tree->x);
    if (good && head.redundant_count > 0)
        good = (build->redundant = sl_alloc(head.redundant_count, sizeof *build->redundant)) &&
               sl_unpack(from, build->redundant, head.redundant_count, sizeof *build->redundant);
    for (int64_t e = 0; good && e < head.extra_count; e++)
        good = unpack_extra(from, tree);
    return good && unpack_strings(from, &tree->notes) && unpack_warnings(from, format, &tree->warnings);
}

static int32_t *leaves_of_ring(const SlBuild *build, int64_t ring) {
    return build->leaf + (build->rings.ring_start[ring] - build->rings.first);
}

static void pack(void *user, int64_t record, SlText *bytes) {
    const Linked *linked = user;
    const SlBuild *build = linked->build;
    if (record < build->rings.ring_count)
        sl_pack(bytes, leaves_of_ring(build, record), sl_ring_size(&build->rings, record),
                sizeof *build->leaf);
    else if (linked->packs_tree)
        pack_tree(linked, bytes);
}

static bool unpack(void *user, int64_t record, SlUnpacker *from) {
    const SlBuild *build = ((Linked *)user)->build;
    if (record == build->rings.ring_count)
        return unpack_tree(user, from);
    return sl_unpack(from, leaves_of_ring(build, record), sl_ring_size(&build->rings, record),
                     sizeof *build->leaf);
}

static uint64_t digest_rows(Sublevel *context, const SlBuild *build) {
    const SublevelSamples *samples = build->tree->samples;
    const int d = samples->dimension;
    uint64_t sum = 0;
    for (int64_t i = 0; i < samples->count; i++) {
        const double values[] = {samples->energy[i], samples->log_volume[i], (double)(samples->first + i)};
        sum += sl_digest(sl_digest(0, values, 1, sizeof values), samples->x + i * d, d, sizeof *samples->x);
    }
    sl_reduce(context, &sum, 1, MPI_UINT64_T, MPI_SUM);
    /* Checkpoints of format 1 did not count nested runs. */
    const int64_t facts[] = {samples->total, samples->space, samples->nested,
                             samples->nested ? 0 : samples->chain_count};
    return sl_digest(sl_digest(sum, facts, 1, sizeof facts), samples->period, d, sizeof *samples->period);
}

SublevelStatus sl_has_checkpoint_of_rows(Sublevel *context, const SlBuild *build, bool *has) {
    uint64_t links = 0, tree = 0;
    SublevelStatus status = sl_checkpoint_input(context, SL_STEP_LINKS, &links);
    if (status == SUBLEVEL_OK)
        status = sl_checkpoint_input(context, SL_STEP_TREE, &tree);
    *has = status == SUBLEVEL_OK && (links || tree) && digest_rows(context, build) == (tree ? tree : links);
    return status;
}

static SublevelStatus link_and_count(Sublevel *context, const SublevelModel *model, Linked *linked) {
    const int64_t before = model ? model->evaluations : 0;
    const SublevelStatus status = sl_link(context, linked->build);
    if (status != SUBLEVEL_OK || !model)
        return status;
    linked->evaluations = sl_total(context, model->evaluations - before);
    return sl_model_check(context, model); /* a restart would forget the fault */
}

SublevelStatus sl_link_resumably(Sublevel *context, SublevelModel *model, SlBuild *build) {
    SublevelStatus status;
    if (!sl_checkpoints_wanted(context))
        return sl_link(context, build);
    Linked linked = {
        build, context->rank == 0, build->tree->notes.count, build->tree->warnings.texts.count, 0, NULL};
    build->input_digest = digest_rows(context, build);
    SlCheckpoint checkpoint = {.step = SL_STEP_TREE,
                               .input = build->input_digest,
                               .records = {build->rings.ring_count + 1, &linked, holds, pack, unpack}};
    linked.checkpoint = &checkpoint;
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    if (checkpoint.resumed) {
        if (model && context->rank == 0)
            model->evaluations += linked.evaluations;
        goto done;
    }
    context->defers_stop = false; /* there is nothing to save until the method has finished */
    SL_TRY(link_and_count(context, model, &linked));
    context->defers_stop = true;
    status = sl_checkpoint_pause(context, &checkpoint, true);
done:
    sl_checkpoint_end(context, &checkpoint);
    return status;
}
