/* The options of reading. */
#ifndef SL_IO_READ_SETTINGS_H
#define SL_IO_READ_SETTINGS_H

#include "base/options.h"
#include "io/read/column.h"

typedef struct {
    int format, space; /* -1 if not given */
    const char *coordinates;
    const char *column[SL_ROLES]; /* for SL_TEMPERATURE and SL_BETA, it may be a list of numbers instead */
    double kt, burn_in;           /* kt is NaN if not given */
    int64_t thin;
    SlReals period;
} SlReadSettings;

extern const SlOptions sl_read_options;

SublevelStatus sl_read_settings(Sublevel *context, SlReadSettings *settings);

/* The option that names a role's column, or NULL if only formats can. */
const char *sl_role_option(SlRole role);

/* The temperature of one of the files, where an option lists them; otherwise NaN. The options that do so
 * name no column. */
bool sl_lists_temperatures(const char *value);
SublevelStatus sl_listed_temperature(Sublevel *context, const SlReadSettings *settings, int file,
                                     int file_count, double *temperature);

#endif
