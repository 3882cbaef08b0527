/* A file's columns, and the parts that they can play. */
#ifndef SL_IO_READ_COLUMN_H
#define SL_IO_READ_COLUMN_H

#include <stdbool.h>
#include <stdint.h>

enum { SL_MOST_COLUMNS = 100000 };

/* What a column can be, other than a coordinate. */
typedef enum {
    SL_ENERGY,
    SL_LOG_DENSITY,
    SL_LOG_LIKELIHOOD,
    SL_LOG_PRIOR,
    SL_TEMPERATURE,
    SL_BETA,
    SL_REPEATS,
    SL_WEIGHT,
    SL_LOG_WEIGHT,
    SL_BIAS,
    SL_CHAIN,
    SL_LEVEL,
    SL_TEMPERED_ENERGY,
    SL_BIRTH,        /* nested sampling: the log likelihood above which the point was drawn */
    SL_PRIOR_MASS,   /* nested sampling: the log of the prior mass that the point stands for */
    SL_LOG_JACOBIAN, /* of a sampler's transforms, where its log prior includes that */
    SL_ROLES
} SlRole;

/* What the first rows of a text column show. Of an array, at most `fractional` and `falls` are known. */
typedef struct {
    int numbers, texts;
    int numerals; /* texts that start like a number */
    bool fractional;
    bool falls;  /* somewhere, from one row to the next */
    bool counts; /* whole numbers that rise in equal steps */
    double first, lowest, highest, sum;
    int64_t width; /* of every cell; 0 if they differ */
} SlPreview;

typedef struct {
    char *name;
    const char *left_out; /* why it is not a coordinate by default, as a string literal; or NULL */
    bool is_text;
    double period;
    SlPreview preview;
    int array; /* in a file of arrays: the array, and the place in one of its rows */
    int64_t element;
} SlColumn;

/* Starts as {0}. */
typedef struct {
    SlColumn *at;
    int count;
    int64_t capacity;
} SlColumnList;

/* The columns to load. */
typedef struct {
    int role[SL_ROLES]; /* -1 for none */
    int *coordinates, dimension;
    int states; /* a column whose cells each spell a whole discrete state, in place of coordinates; or -1 */
} SlSelection;

/* Those columns as coordinates, and no roles. The array is borrowed. */
SlSelection sl_select_only(int *columns, int count);

/* The new column, valid until the next is added; NULL if memory ran out. An empty name becomes "columnN". */
SlColumn *sl_columns_add(SlColumnList *columns, const char *name, int64_t length);
bool sl_column_rename(SlColumn *column, const char *name, int64_t length);
/* The first column of that name, in any letter case, or -1. */
int sl_columns_find(const SlColumnList *columns, const char *name);
void sl_columns_free(SlColumnList *columns);

/* Whether `name`, after its last slash and without case, spaces, dots and underscores, is among "a|b|c". */
bool sl_name_is(const char *name, const char *choices);
bool sl_ends_with(const char *text, const char *ending);

#endif
