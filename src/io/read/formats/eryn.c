/* Eryn's HDFBackend: log_like and log_prior (steps, temperatures, walkers), betas (steps, temperatures), and
 * for each branch chain/NAME (steps, temperatures, walkers, leaves, parameters) with inds/NAME, which marks
 * the leaves in use. */
#include <stdio.h>
#include <string.h>

#include "base/collective.h"
#include "io/read/formats/backend.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

enum { ROW_AXES = 3, EVER_USED = 1, EVER_UNUSED = 2 };

/* The name of the branch whose chain the array is, or NULL. */
static const char *branch_of(const SlArray *array, const SlBackend *backend) {
    static const char chain[] = "chain/";
    const size_t group = strlen(backend->group);
    const bool is_chain = array->axes == ROW_AXES + 2 && strncmp(array->name, backend->group, group) == 0 &&
                          strncmp(array->name + group, chain, strlen(chain)) == 0;
    return is_chain ? array->name + group + strlen(chain) : NULL;
}

static bool recognises(const SlSource *source) {
    SlBackend backend;
    if (sl_find_backends(source, "log_like", ROW_AXES, &backend) == 0)
        return false;
    for (int a = 0; a < source->arrays.count; a++)
        if (branch_of(&source->arrays.at[a], &backend))
            return true;
    return false;
}

/* Sets, for each leaf, EVER_USED and EVER_UNUSED. */
static SublevelStatus survey_leaves(SlSource *source, SlArray *inds, int *use) {
    SublevelStatus status;
    const int leaves = (int)inds->extent[ROW_AXES];
    SlColumnList columns = {0};
    SlRows rows = {0};
    SL_TRY(sl_arrays_add_columns(&source->arrays, inds, "inds", &columns));
    for (int leaf = 0; leaf < leaves; leaf++)
        use[leaf] = leaf;
    const SlSelection all = sl_select_only(use, leaves);
    SL_TRY(sl_arrays_load(&source->arrays, &columns, &all, &rows));
    memset(use, 0, (size_t)leaves * sizeof *use);
    for (int64_t i = 0; i < rows.count * leaves; i++)
        use[i % leaves] |= rows.x[i] != 0 ? EVER_USED : EVER_UNUSED;
    sl_reduce(source->context, use, leaves, MPI_INT, MPI_BOR);
done:
    sl_rows_free(&rows);
    sl_columns_free(&columns);
    return status;
}

static SublevelStatus add_branch(SlSource *source, const SlBackend *backend, SlArray *chain,
                                 const char *branch) {
    SublevelStatus status;
    char name[SL_GROUP_BYTES];
    snprintf(name, sizeof name, "inds/%s", branch);
    SlArray *inds = sl_backend_array(source, backend, name);
    const int64_t leaves = chain->extent[ROW_AXES], parameters = chain->extent[ROW_AXES + 1];
    if (!inds || inds->axes != ROW_AXES + 1 || inds->extent[ROW_AXES] != leaves || parameters == 0 ||
        !sl_arrays_fits(&source->arrays, inds) || !sl_arrays_fits(&source->arrays, chain))
        return sl_refuse_listing_columns(
            source, "the arrays of the branch %s do not fit log_like; the file is damaged", branch);
    const int first = source->columns.count;
    int *use = NULL;
    SL_TRY(sl_arrays_add_columns(&source->arrays, chain, branch, &source->columns));
    use = sl_alloc(leaves, sizeof *use);
    SL_TRY(sl_agree_allocated(source->context, use));
    SL_TRY(survey_leaves(source, inds, use));
    for (int c = first; c < source->columns.count && status == SUBLEVEL_OK; c++) {
        const int used = use[(c - first) / parameters];
        source->columns.at[c].left_out = used == EVER_UNUSED ? "leaves never used" : NULL;
        if (used == (EVER_USED | EVER_UNUSED))
            status = SL_REFUSE(
                source,
                "the leaves in use in the branch %s change during the run, as reversible jumps make them, "
                "and energies in spaces of different dimension cannot be compared. Run Eryn with a fixed "
                "number of leaves",
                branch);
    }
done:
    free(use);
    return status;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    SlBackend backend;
    SL_TRY(sl_open_backend(source, "Eryn", "log_like", ROW_AXES, &backend));
    for (SlArray *array = source->arrays.at; array < source->arrays.at + source->arrays.count; array++)
        if (branch_of(array, &backend))
            SL_TRY(add_branch(source, &backend, array, branch_of(array, &backend)));
    SL_TRY(sl_backend_cast(source, &backend, "log_like", ROW_AXES, SL_LOG_LIKELIHOOD));
    SL_TRY(sl_backend_cast(source, &backend, "log_prior", ROW_AXES, SL_LOG_PRIOR));
    source->rungs = backend.marker->extent[1];
    source->facts.sign_settled = true;
    /* Without tempering, betas stays 0. */
    if (source->rungs > 1)
        SL_TRY(sl_backend_cast(source, &backend, "betas", 2, SL_BETA));
    status = sl_add_blobs(source, &backend);
done:
    return status;
}

const SlFormat sl_eryn_format = {
    .title = "Eryn", .container = SL_IN_HDF5, .recognises = recognises, .describe = describe};
