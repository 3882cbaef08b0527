/* The space that a build's samples and options name. */
#ifndef SL_METHODS_CHOOSE_SPACE_H
#define SL_METHODS_CHOOSE_SPACE_H

#include "methods/method.h"
#include "model/functions/library.h"

/* Starts as {0}, and must not be moved. */
typedef struct {
    SlSpace space;
    SlLibrary library; /* of a user's metric, as are the rest */
    double (*distance)(const double *a, const double *b, int dimension);
    bool faulty;
    double fault; /* the first value that was no distance */
} SlChosenSpace;

extern const SlOptions sl_space_options;

/* Collective. Checks that the points belong to the space. With -metric, sets the tree's kind of space. */
SublevelStatus sl_choose_space(Sublevel *context, SlBuild *build, SlChosenSpace *chosen);
/* Collective: fails if a user's metric has returned something that is no distance. */
SublevelStatus sl_check_distances(Sublevel *context, const SlChosenSpace *chosen);
void sl_chosen_space_free(SlChosenSpace *chosen);

#endif
