/* A model of your own: the posterior of the means of a mixture of three unit normals.
 *
 *     cc -O2 -shared -fPIC -Iinclude examples/mixture.c -o libmixture.so -lm
 *     build/sublevel explore -model ./libmixture.so -model_argument examples/mixture.txt
 *
 * The components have known, unequal weights, so swapping their labels gives modes of different heights. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sublevel/user_model.h>

enum { COMPONENTS = 3, MOST_OBSERVATIONS = 1000 };

static const double weights[COMPONENTS] = {0.5, 0.3, 0.2};
static const double prior_variance = 25;

typedef struct {
    int count;
    double y[MOST_OBSERVATIONS];
} Observations;

const char *sublevel_user_create(const char *argument, void **data) {
    FILE *file = fopen(argument, "r");
    if (!file)
        return "give a readable file of observations with -model_argument";
    Observations *seen = calloc(1, sizeof *seen);
    while (seen && seen->count < MOST_OBSERVATIONS && fscanf(file, "%lf", &seen->y[seen->count]) == 1)
        seen->count++;
    const int whole = seen && feof(file);
    fclose(file);
    if (!whole) {
        free(seen);
        return "the file must hold fewer than 1000 numbers, and nothing else";
    }
    *data = seen;
    return NULL;
}

void sublevel_user_destroy(void *data) {
    free(data);
}

int sublevel_user_dimension(void *data) {
    (void)data;
    return COMPONENTS;
}

const char *sublevel_user_name(void *data, int coordinate) {
    static const char *const names[COMPONENTS] = {"mu1", "mu2", "mu3"};
    (void)data;
    return names[coordinate];
}

/* Minus the log of prior times likelihood. The nearest component is factored out, so nothing underflows. */
double sublevel_user_energy(void *data, const double *x) {
    const Observations *seen = data;
    double energy = (COMPONENTS * log(2 * M_PI * prior_variance) + seen->count * log(2 * M_PI)) / 2;
    for (int k = 0; k < COMPONENTS; k++)
        energy += x[k] * x[k] / (2 * prior_variance);
    for (int i = 0; i < seen->count; i++) {
        double half_square[COMPONENTS], least = INFINITY, density = 0;
        for (int k = 0; k < COMPONENTS; k++) {
            half_square[k] = (seen->y[i] - x[k]) * (seen->y[i] - x[k]) / 2;
            least = fmin(least, half_square[k]);
        }
        for (int k = 0; k < COMPONENTS; k++)
            density += weights[k] * exp(least - half_square[k]);
        energy += least - log(density);
    }
    return energy;
}
