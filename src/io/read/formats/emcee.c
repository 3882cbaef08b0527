/* emcee's HDFBackend: chain (steps, walkers, parameters) and log_prob (steps, walkers).
 *
 * reddemcee writes one such file for each temperature, ROOT_0.h5 and so on, with log_like and beta_history
 * (steps) added. There log_prob is tempered. ROOT.h5 holds only the statistics of the swaps. */
#include "io/read/formats/backend.h"
#include "io/read/formats/companion.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

static bool is_emcee(const SlSource *source) {
    SlBackend backend;
    return sl_find_backends(source, "log_prob", 2, &backend) > 0;
}

static bool holds_only_swaps(const SlSource *source) {
    SlBackend backend;
    return sl_find_backends(source, "ts_accepted", 1, &backend) > 0 && !is_emcee(source);
}

static bool is_reddemcee(const SlSource *source) {
    SlBackend backend;
    return sl_find_backends(source, "beta_history", 1, &backend) > 0 || holds_only_swaps(source);
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    SlBackend backend;
    const bool tempered = is_reddemcee(source);
    if (holds_only_swaps(source))
        return sl_defer_to(source, sl_root_before(source->path, ".h5"), "_0.h5",
                           "reddemcee's swaps, and each temperature has its own file");
    SL_TRY(sl_open_backend(source, tempered ? "reddemcee" : "emcee", tempered ? "log_like" : "log_prob", 2,
                           &backend));
    if (tempered && backend.steps > 1) {
        sl_cut_backend(source, &backend, (int64_t)backend.steps - 1);
        sl_note(source->remarks,
                "left out the last step, whose log_prob is that of a temperature not recorded");
    }
    SlArray *chain = sl_backend_array(source, &backend, "chain");
    if (!chain || chain->axes != 3 || !sl_arrays_fits(&source->arrays, chain))
        return sl_refuse_listing_columns(
            source, "chain does not hold the %g steps that were counted; the file is damaged", backend.steps);
    SL_TRY(sl_arrays_add_columns(&source->arrays, chain, "x", &source->columns));
    SL_TRY(sl_backend_cast(source, &backend, "log_prob", 2, tempered ? SL_LOG_PRIOR : SL_LOG_DENSITY));
    if (tempered) {
        source->tempered_density = source->selection.role[SL_LOG_PRIOR];
        source->rungs = 1;
        SL_TRY(sl_backend_cast(source, &backend, "log_like", 2, SL_LOG_LIKELIHOOD));
        SL_TRY(sl_backend_cast(source, &backend, "beta_history", 1, SL_BETA));
    }
    status = sl_add_blobs(source, &backend);
done:
    return status;
}

const SlFormat sl_emcee_format = {
    .title = "emcee", .container = SL_IN_HDF5, .recognises = is_emcee, .describe = describe};
const SlFormat sl_reddemcee_format = {
    .title = "reddemcee", .container = SL_IN_HDF5, .recognises = is_reddemcee, .describe = describe};
