#include "io/write/words.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const SlWord nothing = {""};

SlWord sl_word(const char *format, ...) {
    SlWord word;
    va_list values;
    va_start(values, format);
    vsnprintf(word.text, sizeof word.text, format, values);
    va_end(values);
    return word;
}

SlWord sl_counted(int64_t count, const char *one, const char *many) {
    SlWord rest = sl_word(" %s", count == 1 ? one : many);
    for (; count >= 1000; count /= 1000)
        rest = sl_word(",%03d%s", (int)(count % 1000), rest.text);
    return sl_word("%" PRId64 "%s", count, rest.text);
}

SlWord sl_probability_word(double probability) {
    if (isnan(probability))
        return nothing;
    return probability > 0 && probability < 1e-3 ? sl_word("%.1e", probability)
                                                 : sl_word("%.4f", probability);
}

SlWord sl_energy_word(double energy) {
    if (!isfinite(energy))
        return nothing;
    return fabs(energy) >= 1e9 ? sl_word("%.12g", energy) : sl_word("%.3f", fabs(energy) < 5e-4 ? 0 : energy);
}

SlWord sl_probability_range(SlInterval interval) {
    if (!(interval.high - interval.low > 1e-12 * interval.high))
        return nothing;
    return sl_word("%s–%s", sl_probability_word(interval.low).text, sl_probability_word(interval.high).text);
}

SlWord sl_energy_range(SlInterval interval) {
    const SlWord low = sl_energy_word(interval.low), high = sl_energy_word(interval.high);
    if (*low.text && *high.text)
        return strcmp(low.text, high.text) != 0 ? sl_word("%s to %s", low.text, high.text) : nothing;
    return *low.text    ? sl_word("%s or more", low.text)
           : *high.text ? sl_word("%s or less", high.text)
                        : nothing;
}

SlWord sl_interval_aside(SlWord range) {
    return *range.text ? sl_word(" (90%% interval %s)", range.text) : nothing;
}

SlWord sl_exact_word(double value) {
    if (!isfinite(value))
        return nothing;
    const SlWord word = sl_word("%.15g", value);
    return strtod(word.text, NULL) == value ? word : sl_word("%.17g", value);
}
