#include "io/write/escape.h"

#include <string.h>

static bool continues(char byte) {
    return (byte & 0xc0) == 0x80;
}

/* The bytes of the printable character at `at`, or 0 if there is none (RFC 3629; XML 1.0, section 2.2). */
static int printable_length(const char *at) {
    static const uint32_t least[] = {0, 0x20, 0xa0, 0x800, 0x10000};
    const unsigned char lead = (unsigned char)*at;
    const int length = lead < 0x7f ? 1 : lead < 0xc0 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    uint32_t code = length > 1 ? lead & (0xffU >> length) : lead;
    for (int i = 1; i < length; i++) {
        if (!continues(at[i]))
            return 0;
        code = code << 6 | ((unsigned char)at[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least[length] || surrogate || code == 0xfffe || code == 0xffff || code > 0x10ffff ? 0
                                                                                                    : length;
}

void sl_strings_add_clean(SlStrings *strings, const char *string) {
    SlText text = {0};
    while (*string) {
        int length = printable_length(string);
        if (length > 0)
            sl_text_add_bytes(&text, string, length);
        else
            sl_text_add(&text, "%s", strchr("\t\n\r", *string) ? " " : "\xef\xbf\xbd");
        string += length > 0 ? length : 1;
    }
    sl_strings_add(strings, "%s", text.data ? text.data : "");
    strings->failed = strings->failed || text.failed;
    sl_text_free(&text);
}

int sl_text_width(const char *string) {
    int width = 0;
    for (; *string; string++)
        width += !continues(*string);
    return width;
}

void sl_text_add_xml(SlText *text, const char *string) {
    for (; *string; string++)
        if (strchr("<>&\"'", *string))
            sl_text_add(text, "&#%d;", *string);
        else
            sl_text_add_bytes(text, string, 1);
}

static void add_csv(SlText *text, const char *string) {
    const char first = string[strspn(string, " ")];
    const char *quote = strpbrk(string, ",;\"") ? "\"" : "";
    sl_text_add(text, "%s%s", quote, first && strchr("=+-@", first) ? "'" : "");
    for (; *string; string++)
        sl_text_add(text, "%s%c", *string == '"' ? "\"" : "", *string);
    sl_text_add(text, "%s", quote);
}

void sl_text_add_csv_names(SlText *text, const SlStrings *names) {
    for (int64_t i = 0; i < names->count; i++) {
        sl_text_add(text, ",");
        add_csv(text, names->items[i]);
    }
    sl_text_add(text, "\n");
}

void sl_text_add_word(SlText *text, const char *string) {
    for (const char *at = *string ? string : "_"; *at; at++)
        sl_text_add_bytes(text, strchr(" #*?", *at) ? "_" : at, 1);
}
