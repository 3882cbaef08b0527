#include "io/read/formats/arviz_sign.h"

#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/excerpt.h"

enum { ROWS = 512, FEWEST_ROWS = 50, MOST_COLUMNS = 64, NEIGHBOUR = 8 };

/* Chance gives 0.05 or so. */
static const double CLEAR_CORRELATION = 0.3;

static double *cell(const SlExcerpt *excerpt, int64_t row, int column) {
    return excerpt->values + row * excerpt->width + column;
}

static void keep_finite_rows(SlExcerpt *excerpt) {
    int64_t kept = 0;
    for (int64_t i = 0; i < excerpt->count; i++) {
        bool finite = true;
        for (int j = 0; j < excerpt->width; j++)
            finite = finite && isfinite(*cell(excerpt, i, j));
        if (finite)
            sl_copy(cell(excerpt, kept++, 0), cell(excerpt, i, 0), excerpt->width, sizeof(double));
    }
    excerpt->count = kept;
}

/* To mean 0 and variance 1. */
static void standardise(SlExcerpt *excerpt, int column) {
    double mean = 0, variance = 0;
    for (int64_t i = 0; i < excerpt->count; i++)
        mean += *cell(excerpt, i, column) / (double)excerpt->count;
    for (int64_t i = 0; i < excerpt->count; i++)
        variance += pow(*cell(excerpt, i, column) - mean, 2) / (double)excerpt->count;
    for (int64_t i = 0; i < excerpt->count; i++)
        *cell(excerpt, i, column) = variance > 0 ? (*cell(excerpt, i, column) - mean) / sqrt(variance) : 0;
}

/* Of columns 0 and 1. */
static double correlation(SlExcerpt *excerpt) {
    double sum = 0;
    standardise(excerpt, 0);
    standardise(excerpt, 1);
    for (int64_t i = 0; i < excerpt->count; i++)
        sum += *cell(excerpt, i, 0) * *cell(excerpt, i, 1);
    return sum / (double)excerpt->count;
}

/* lp is a density of the logarithms of positive parameters, and of the logits of shares. */
static void unconstrain(SlExcerpt *excerpt, int column) {
    bool positive = true, share = true;
    for (int64_t i = 0; i < excerpt->count; i++) {
        positive = positive && *cell(excerpt, i, column) > 0;
        share = share && *cell(excerpt, i, column) < 1;
    }
    for (int64_t i = 0; positive && i < excerpt->count; i++)
        *cell(excerpt, i, column) =
            log(*cell(excerpt, i, column) / (share ? 1 - *cell(excerpt, i, column) : 1));
}

/* Column 1 becomes the log distance of each draw's near neighbours, in the columns from 1 on. */
static void measure_sparseness(SlExcerpt *excerpt) {
    double distance[ROWS], sparseness[ROWS];
    for (int j = 1; j < excerpt->width; j++) {
        unconstrain(excerpt, j);
        standardise(excerpt, j);
    }
    for (int64_t i = 0; i < excerpt->count; i++) {
        for (int64_t k = 0; k < excerpt->count; k++)
            distance[k] = sl_squared_distance(cell(excerpt, i, 1), cell(excerpt, k, 1), excerpt->width - 1);
        sparseness[i] = log(sl_quantile(distance, excerpt->count, NEIGHBOUR / (double)excerpt->count));
    }
    for (int64_t i = 0; i < excerpt->count; i++)
        *cell(excerpt, i, 1) = sparseness[i];
}

/* An energy rises with the Hamiltonian, which is itself plus an independent kinetic energy; and it is high
 * where draws are sparse. */
static SublevelStatus correlate_with_energy(SlSource *source, int lp, double *found) {
    int columns[1 + MOST_COLUMNS] = {lp, sl_columns_find(&source->columns, "sample_stats/energy")};
    const bool hamiltonian = columns[1] >= 0;
    int width = 1 + hamiltonian;
    for (int c = 0; !hamiltonian && c < source->columns.count && width < SL_LENGTH(columns); c++)
        if (!source->columns.at[c].left_out)
            columns[width++] = c;
    SlExcerpt excerpt = {0};
    const SublevelStatus status = sl_excerpt_of_columns(source, columns, width, ROWS, &excerpt);
    if (status == SUBLEVEL_OK) {
        keep_finite_rows(&excerpt);
        const bool enough = width > 1 && excerpt.count >= FEWEST_ROWS;
        if (enough && !hamiltonian)
            measure_sparseness(&excerpt);
        *found = enough ? correlation(&excerpt) : NAN;
        sl_broadcast(source->context, 0, found, 1, sizeof *found);
    }
    free(excerpt.values);
    return status;
}

/* 1000 * major + minor, or -1. */
static long version_in(const SlHdf5 *file, const char *attribute) {
    char text[16], *end;
    sl_hdf5_text_attribute(file, "posterior", attribute, text, sizeof text);
    const long major = strtol(text, &end, 10);
    return *end == '.' ? 1000 * major + strtol(end + 1, NULL, 10) : -1;
}

/* ArviZ before 0.23 does, arviz-base up to 1.2, and PyMC, which alone records a sampling time. */
static bool writer_stores_energy(const SlHdf5 *file) {
    const long old = version_in(file, "arviz_version"), base = version_in(file, "creation_library_version");
    return (old >= 0 && old < 23) || (base >= 0 && base <= 1002) ||
           H5Aexists_by_name(file->id, "posterior", "sampling_time", H5P_DEFAULT) > 0;
}

SublevelStatus sl_settle_sign_of_lp(SlSource *source, int lp) {
    char library[64];
    sl_hdf5_text_attribute(&source->arrays.hdf5, "posterior", "inference_library", library, sizeof library);
    const bool numpyro = sl_name_is(library, "numpyro");
    double found = NAN;
    SublevelStatus status = SUBLEVEL_OK;
    if (numpyro || sl_columns_find(&source->columns, "sample_stats/energy") >= 0)
        status = correlate_with_energy(source, lp, &found);
    const bool shown = fabs(found) > CLEAR_CORRELATION;
    const bool is_energy = shown ? found > 0 : numpyro && writer_stores_energy(&source->arrays.hdf5);
    source->selection.role[is_energy ? SL_ENERGY : SL_LOG_DENSITY] = lp;
    if (is_energy)
        sl_note(source->remarks, "lp holds the potential energy, not the log density, as %s",
                shown ? "its values show" : "this version stores NumPyro's");
    return status;
}
