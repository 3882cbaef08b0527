/* One mode's statistics, for a person and as JSON. Local. */
#ifndef SL_IO_WRITE_SHOW_MODE_H
#define SL_IO_WRITE_SHOW_MODE_H

#include "io/write/json.h"
#include "io/write/show/statistics.h"

void sl_add_statistics(SlText *text, const SlView *view, const SlStatistics *statistics);
json_t *sl_json_of_statistics(const SlView *view, const SlStatistics *statistics);

#endif
