#include "io/write/fields.h"

#include <math.h>

const SlField sl_tree_fields[] = {
    {"sample_count", offsetof(SublevelTree, sample_count), SL_FIELD_COUNT, 1, SL_OF_ALL, 1},
    {"point_count", offsetof(SublevelTree, point_count), SL_FIELD_COUNT, 1, SL_OF_ALL, 1},
    {"lowest_sample_energy", offsetof(SublevelTree, lowest_sample_energy), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"log_z", offsetof(SublevelTree, log_z), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"log_z_interval", offsetof(SublevelTree, log_z_interval), SL_FIELD_REAL, 2, SL_OF_ALL, 1},
    {"smallest_visible_mass", offsetof(SublevelTree, smallest_visible_mass), SL_FIELD_REAL, 1, SL_OF_ALL, 2},
    {"smallest_visible_in_a_coordinate", offsetof(SublevelTree, smallest_visible_in_a_coordinate),
     SL_FIELD_REAL, 1, SL_OF_ALL, 2},
    {"marginal", offsetof(SublevelTree, is_marginal), SL_FIELD_INDEX, 1, SL_OF_ALL, 2},
    {"leaf_count", offsetof(SublevelTree, leaf_count), SL_FIELD_INDEX, 1, SL_OF_ALL, 1},
    {0}};

const SlField sl_node_fields[] = {
    {"parent", offsetof(SlNode, parent), SL_FIELD_INDEX, 1, SL_OF_ALL, 1},
    {"energy", offsetof(SlNode, energy), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"energy_interval", offsetof(SlNode, energy_interval), SL_FIELD_REAL, 2, SL_OF_ALL, 1},
    {"energy_error", offsetof(SlNode, energy_error), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"sample_energy", offsetof(SlNode, sample_energy), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"basis", offsetof(SlNode, basis), SL_FIELD_BASIS, 1, SL_OF_ALL, 1},
    {"ring", offsetof(SlNode, ring), SL_FIELD_REAL, 2, SL_OF_ALL, 1},
    {"sides", offsetof(SlNode, sides), SL_FIELD_INDEX, 2, SL_OF_BARRIERS, 1},
    {"unseen_barrier", offsetof(SlNode, unseen_barrier), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"mass", offsetof(SlNode, mass), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"mass_interval", offsetof(SlNode, mass_interval), SL_FIELD_REAL, 2, SL_OF_ALL, 1},
    {"basin_mass", offsetof(SlNode, basin_mass), SL_FIELD_REAL, 1, SL_OF_MINIMA, 1},
    {"basin_mass_interval", offsetof(SlNode, basin_mass_interval), SL_FIELD_REAL, 2, SL_OF_MINIMA, 1},
    {"log_evidence", offsetof(SlNode, log_evidence), SL_FIELD_REAL, 1, SL_OF_MINIMA, 1},
    {"support", offsetof(SlNode, support), SL_FIELD_REAL, 1, SL_OF_MINIMA, 1},
    {"mass_basis", offsetof(SlNode, mass_basis), SL_FIELD_MASS_BASIS, 1, SL_OF_MINIMA, 2},
    {"flat_directions", offsetof(SlNode, flat_directions), SL_FIELD_REAL, 1, SL_OF_MINIMA, 2},
    {"copies", offsetof(SlNode, copies), SL_FIELD_REAL, 1, SL_OF_MINIMA, 2},
    {"density_dip", offsetof(SlNode, density_dip), SL_FIELD_REAL, 1, SL_OF_MINIMA, 2},
    {0}};

const SlField sl_cell_fields[] = {
    {"ring", offsetof(SlCell, ring), SL_FIELD_INDEX, 1, SL_OF_ALL, 1},
    {"branch", offsetof(SlCell, branch), SL_FIELD_INDEX, 1, SL_OF_ALL, 1},
    {"leaf", offsetof(SlCell, leaf), SL_FIELD_INDEX, 1, SL_OF_ALL, 1},
    {"points", offsetof(SlCell, points), SL_FIELD_COUNT, 1, SL_OF_ALL, 1},
    {"log_volume", offsetof(SlCell, log_volume), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"energy", offsetof(SlCell, energy), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {"spread", offsetof(SlCell, spread), SL_FIELD_REAL, 1, SL_OF_ALL, 1},
    {0}};

const char *const sl_basis_names[] = {"sampled", "fitted", "verified", "upper_bound", "projected", NULL};
const char *const sl_space_names[] = {"euclidean", "hamming", "segmentation", "custom", NULL};

const char *const *sl_field_words(const SlField *field) {
    static const char *const mass_bases[] = {"rows", "rescaled", "resampled", "unknown", NULL};
    return field->type == SL_FIELD_BASIS        ? sl_basis_names
           : field->type == SL_FIELD_MASS_BASIS ? mass_bases
                                                : NULL;
}

bool sl_field_set(const SlField *field, void *record, int part, double value) {
    void *member = (char *)record + field->offset;
    if (field->type == SL_FIELD_REAL)
        ((double *)member)[part] = value;
    else if (field->type == SL_FIELD_COUNT && value >= 0 && value < 0x1p62)
        ((int64_t *)member)[part] = (int64_t)value;
    else if (field->type != SL_FIELD_COUNT && fabs(value) <= INT32_MAX)
        ((int32_t *)member)[part] = (int32_t)value;
    else
        return false;
    return true;
}
