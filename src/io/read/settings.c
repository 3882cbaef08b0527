#include "io/read/settings.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "io/read/text/number.h"

#define FIELD(name) offsetof(SlReadSettings, name)

/* The choices of -format stand in the order of the table in formats/format.c. */
static const SlOption options[] = {
    {{"-format",
      "sublevel|reddemcee|emcee|eryn|arviz|bilby|pycbc|nautilus|hdf5|numpy|plumed|xvg|cmdstan|cosmosis|"
      "cobaya|"
      "ultranest|multinest|polychord|getdist|ptmcmc|text",
      NULL, "what wrote the files, where that cannot be told from them"},
     SL_CHOICE,
     FIELD(format),
     0,
     0},
    {{"-energy", "COLUMN", NULL, "the column of energies, h = -log density; by name, or by number from 1"},
     SL_STRING,
     FIELD(column[SL_ENERGY]),
     0,
     0},
    {{"-log_density", "COLUMN", NULL, "the column of -h"}, SL_STRING, FIELD(column[SL_LOG_DENSITY]), 0, 0},
    {{"-log_likelihood", "COLUMN", NULL,
      "the column of log likelihoods; temperatures then apply to these alone"},
     SL_STRING,
     FIELD(column[SL_LOG_LIKELIHOOD]),
     0,
     0},
    {{"-log_prior", "COLUMN", NULL, "the column of log priors, to add to the log likelihoods"},
     SL_STRING,
     FIELD(column[SL_LOG_PRIOR]),
     0,
     0},
    {{"-coordinates", "A,B,...", NULL, "the columns of x; an array's name means all of it, and 3-7 a range"},
     SL_STRING,
     FIELD(coordinates),
     0,
     0},
    {{"-kt", "V", NULL, "divide energies, biases and temperatures by V"},
     SL_REAL,
     FIELD(kt),
     DBL_MIN,
     DBL_MAX},
    {{"-period", "P1,P2,...", NULL, "a period for each coordinate, 0 for none"},
     SL_REALS,
     FIELD(period),
     0,
     DBL_MAX},
    {{"-space", "euclidean|hamming|segmentation", NULL, "what the coordinates are"},
     SL_CHOICE,
     FIELD(space),
     0,
     0},
    {{"-sampled_at", "COLUMN|T1,T2,...", NULL, "the temperature at which each row, or each file, was drawn"},
     SL_STRING,
     FIELD(column[SL_TEMPERATURE]),
     0,
     0},
    {{"-sampled_at_beta", "COLUMN|B1,B2,...", NULL, "the same, as 1 / temperature"},
     SL_STRING,
     FIELD(column[SL_BETA]),
     0,
     0},
    {{"-repeats", "COLUMN", NULL, "how many draws each row stands for"},
     SL_STRING,
     FIELD(column[SL_REPEATS]),
     0,
     0},
    {{"-weight", "COLUMN", NULL, "importance weights toward exp(-h)"},
     SL_STRING,
     FIELD(column[SL_WEIGHT]),
     0,
     0},
    {{"-log_weight", "COLUMN", NULL, "their logarithms"}, SL_STRING, FIELD(column[SL_LOG_WEIGHT]), 0, 0},
    {{"-bias", "COLUMN", NULL, "the bias that was added to the energy while sampling"},
     SL_STRING,
     FIELD(column[SL_BIAS]),
     0,
     0},
    {{"-chain", "COLUMN", NULL, "the chain or walker of each row"}, SL_STRING, FIELD(column[SL_CHAIN]), 0, 0},
    {{"-burn_in", "N", "0", "leave out the first N rows of each chain, or that share of it if N is below 1"},
     SL_REAL,
     FIELD(burn_in),
     0,
     1e15},
    {{"-thin", "N", "1", "keep every Nth row of each chain"}, SL_INTEGER, FIELD(thin), 1, INFINITY}};

const SlOptions sl_read_options = {options, SL_LENGTH(options), NULL};

const char *sl_role_option(SlRole role) {
    for (int o = 0; o < SL_LENGTH(options); o++)
        if (options[o].offset == FIELD(column) + role * sizeof(const char *))
            return options[o].about.name;
    return NULL;
}

SublevelStatus sl_read_settings(Sublevel *context, SlReadSettings *settings) {
    static const SlRole rivals[][2] = {{SL_ENERGY, SL_LOG_DENSITY},
                                       {SL_ENERGY, SL_LOG_PRIOR},
                                       {SL_LOG_DENSITY, SL_LOG_PRIOR},
                                       {SL_TEMPERATURE, SL_BETA},
                                       {SL_WEIGHT, SL_LOG_WEIGHT}};
    *settings = (SlReadSettings){0};
    SublevelStatus status = sl_options_read(context, &sl_read_options, settings);
    for (int r = 0; status == SUBLEVEL_OK && r < SL_LENGTH(rivals); r++)
        if (settings->column[rivals[r][0]] && settings->column[rivals[r][1]])
            status = SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "give %s or %s, not both",
                             sl_role_option(rivals[r][0]), sl_role_option(rivals[r][1]));
    if (status == SUBLEVEL_OK && settings->burn_in > 1 && settings->burn_in != floor(settings->burn_in))
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                    "-burn_in needs a whole number of rows or a share below 1, not %g", settings->burn_in);
    return status;
}

/* How many numbers `list` has, or 0 if it is not a list of numbers; `value` gets the one at `index`. */
static int scan_list(const char *list, int index, double *value) {
    int count = 0;
    for (double number; list && (list = sl_scan_number(list + strspn(list, " "), '.', &number)); list++) {
        *value = count++ == index ? number : *value;
        if (*list != ',')
            return *list ? 0 : count;
    }
    return 0;
}

bool sl_lists_temperatures(const char *value) {
    double unused = 0;
    return scan_list(value, 0, &unused) > 0;
}

SublevelStatus sl_listed_temperature(Sublevel *context, const SlReadSettings *settings, int file,
                                     int file_count, double *temperature) {
    const SlRole role = settings->column[SL_BETA] ? SL_BETA : SL_TEMPERATURE;
    const char *list = settings->column[role];
    double value = *temperature = NAN;
    const int count = scan_list(list, 0, &value);
    if (count == 0)
        return SUBLEVEL_OK;
    if (count != 1 && count != file_count)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s lists %d values for %d file%s; give one for each",
                       sl_role_option(role), count, file_count, file_count == 1 ? "" : "s");
    scan_list(list, file, &value);
    *temperature = role == SL_BETA ? 1 / value : value;
    return *temperature > 0 ? SUBLEVEL_OK
                            : SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s must be above 0, not %g",
                                      sl_role_option(role), value);
}
