/* The members of a tree, a node and a cell, by the names they have in the tree file, the JSON and the CSV. */
#ifndef SL_IO_WRITE_FIELDS_H
#define SL_IO_WRITE_FIELDS_H

#include <stddef.h>

#include "tree/tree.h"

typedef enum {
    SL_FIELD_REAL,
    SL_FIELD_COUNT,
    SL_FIELD_INDEX,
    SL_FIELD_BASIS,
    SL_FIELD_MASS_BASIS
} SlFieldType;

/* Which nodes a field says something about. */
typedef enum { SL_OF_ALL, SL_OF_MINIMA, SL_OF_BARRIERS } SlFieldScope;

typedef struct {
    const char *name;
    size_t offset;
    SlFieldType type; /* double, int64_t, or int32_t for the last three */
    int width;        /* 1, or 2 for a pair */
    SlFieldScope scope;
    int since; /* the first format of the tree file that has it */
} SlField;

/* Each ends with a NULL name. */
extern const SlField sl_tree_fields[], sl_node_fields[], sl_cell_fields[];

/* By SlBasis and by SlSpaceKind; each ends with NULL. */
extern const char *const sl_basis_names[], *const sl_space_names[];

/* The words for a field's values, or NULL if it is a number. */
const char *const *sl_field_words(const SlField *field);

/* Element `part` of a record's field. */
static inline double sl_field_get(const SlField *field, const void *record, int part) {
    const void *member = (const char *)record + field->offset;
    if (field->type == SL_FIELD_REAL)
        return ((const double *)member)[part];
    if (field->type == SL_FIELD_COUNT)
        return (double)((const int64_t *)member)[part];
    return ((const int32_t *)member)[part];
}

/* False if the field cannot hold the value. */
bool sl_field_set(const SlField *field, void *record, int part, double value);

static inline bool sl_field_applies(const SlField *field, bool is_minimum) {
    return field->scope != (is_minimum ? SL_OF_BARRIERS : SL_OF_MINIMA);
}

#endif
