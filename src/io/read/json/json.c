#include "io/read/json/json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "io/read/stream.h"
#include "io/read/text/number.h"

enum { BLOCK_BYTES = 1 << 20, END = -1 };

static const char BLANKS[] = " \t\r\n";

/* Every rank takes the same steps, so all fetch each block together and fail at the same place. */
typedef struct {
    Sublevel *context;
    const char *label;
    SlStream *stream; /* on rank 0 */
    bool more;        /* the file may have blocks yet */
    SlText block;
    const char *at, *end;
    int64_t line;
    SublevelStatus status;
    SlJsonVisitor visit;
    void *user;
    char path[SL_JSON_BYTES], word[SL_JSON_BYTES];
} Walk;

static void fetch(Walk *walk) {
    Sublevel *context = walk->context;
    SlText *block = &walk->block;
    const int64_t bytes = sl_min(BLOCK_BYTES, context->transfer_limit);
    block->length = 0;
    walk->status =
        sl_agree(context, context->rank == 0 ? sl_stream_read(walk->stream, bytes, block) : SUBLEVEL_OK);
    sl_broadcast(context, 0, &block->length, 1, sizeof block->length);
    if (walk->status == SUBLEVEL_OK)
        walk->status =
            sl_agree_allocated(context, sl_reserve(&block->data, &block->capacity, block->length + 1, 1));
    walk->more = walk->status == SUBLEVEL_OK && block->length > 0;
    if (!walk->more)
        return;
    sl_broadcast(context, 0, block->data, block->length, 1);
    walk->at = block->data;
    walk->end = block->data + block->length;
}

static inline int peek(Walk *walk) {
    if (walk->at == walk->end && walk->more)
        fetch(walk);
    return walk->at < walk->end ? (unsigned char)*walk->at : END;
}

static int take(Walk *walk) {
    const int c = peek(walk);
    walk->at += c != END;
    return c;
}

static int peek_after_blanks(Walk *walk) {
    int c;
    for (; (c = peek(walk)) == ' ' || c == '\n' || c == '\t' || c == '\r'; walk->at++)
        walk->line += c == '\n';
    return c;
}

static bool refuse(Walk *walk, const char *fault) {
    const bool ended = peek(walk) == END;
    if (walk->status == SUBLEVEL_OK)
        walk->status =
            SL_FAIL(walk->context, SUBLEVEL_ERROR_INPUT, "%s: line %" PRId64 ": %s", walk->label, walk->line,
                    ended ? "the JSON is cut off; save or copy the file again" : fault);
    return false;
}

static bool takes(Walk *walk, char wanted) {
    const bool there = peek_after_blanks(walk) == wanted;
    walk->at += there;
    return there;
}

/* What follows \u, as UTF-8. Half of a pair of surrogates, or a NUL, becomes the replacement character. */
static int take_code(Walk *walk, char bytes[3]) {
    char digits[5] = "";
    for (int d = 0; d < 4; d++)
        digits[d] = (char)take(walk);
    if (strspn(digits, "0123456789abcdefABCDEF") != 4)
        return 0;
    long code = strtol(digits, NULL, 16);
    code = code == 0 || (code >= 0xD800 && code < 0xE000) ? 0xFFFD : code;
    const int count = 1 + (code >= 0x80) + (code >= 0x800);
    for (int b = count - 1; b > 0; b--, code >>= 6)
        bytes[b] = (char)(0x80 | (code & 0x3F));
    bytes[0] = (char)(code | (count == 3 ? 0xE0 : count == 2 ? 0xC0 : 0));
    return count;
}

/* Gives the number of bytes, or 0 if it is no escape. */
static int take_escape(Walk *walk, char bytes[3]) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const int c = take(walk);
    const char *letter = c > 0 ? strchr(letters, c) : NULL;
    if (letter)
        bytes[0] = meanings[letter - letters];
    return c == 'u' ? take_code(walk, bytes) : letter != NULL;
}

/* After its opening quote. `length` gets the string's own, which may be more than the word holds. */
static bool take_string(Walk *walk, int64_t *length) {
    *length = 0;
    for (int c; (c = take(walk)) != '"';) {
        char bytes[3] = {(char)c};
        const int count = c == '\\' ? take_escape(walk, bytes) : c >= ' ';
        if (count == 0)
            return refuse(walk, "a string is not closed, or has an escape that JSON lacks");
        for (int b = 0; b < count; b++)
            walk->word[sl_min((*length)++, SL_JSON_BYTES - 1)] = bytes[b];
    }
    walk->word[sl_min(*length, SL_JSON_BYTES - 1)] = '\0';
    return true;
}

static bool is_number(const char *word) {
    static const char digits[] = "0123456789";
    const char *start = word + (*word == '-'), *at = start + strspn(start, digits);
    if (at == start)
        return strcmp(start, "Infinity") == 0 || strcmp(start, "NaN") == 0;
    at += *at == '.' ? 1 + strspn(at + 1, digits) : 0;
    if (*at == 'e' || *at == 'E') {
        at += at[1] == '-' || at[1] == '+' ? 2 : 1;
        at += strspn(at, digits);
    }
    return !*at && sl_is_digit(at[-1]);
}

static bool take_bare_word(Walk *walk, SlJsonKind *kind) {
    int length = 0;
    for (int c; (c = peek(walk)) > ' ' && c != ',' && c != ']' && c != '}' && length < SL_JSON_BYTES - 1;
         walk->at++)
        walk->word[length++] = (char)c;
    walk->word[length] = '\0';
    if (is_number(walk->word))
        *kind = SL_JSON_NUMBER;
    else if (strcmp(walk->word, "true") == 0 || strcmp(walk->word, "false") == 0)
        *kind = SL_JSON_TRUTH;
    else if (strcmp(walk->word, "null") == 0)
        *kind = SL_JSON_NULL;
    else
        return refuse(walk, "a value is not valid JSON; mend it, or save the file again");
    return true;
}

static bool take_value(Walk *walk, int depth, int lists, int64_t index);

static bool take_object(Walk *walk, int depth, int lists) { /* NOLINT(misc-no-recursion) */
    const size_t start = strlen(walk->path);
    if (takes(walk, '}'))
        return true;
    do {
        int64_t length;
        if (!takes(walk, '"') || !take_string(walk, &length) || !takes(walk, ':'))
            return refuse(walk, "a key in double quotes and a colon should be here, as this is JSON");
        if ((int64_t)start + 1 + length >= SL_JSON_BYTES)
            return refuse(walk, "the keys that lead here pass the limit of 1,023 bytes");
        walk->path[start] = '/';
        memcpy(walk->path + start + 1, walk->word, (size_t)length + 1);
        if (!take_value(walk, depth, lists, -1))
            return false;
    } while (takes(walk, ','));
    walk->path[start] = '\0';
    return takes(walk, '}') || refuse(walk, "a comma or } should be here, as this is JSON");
}

static bool take_list(Walk *walk, int depth, int lists) { /* NOLINT(misc-no-recursion) */
    int64_t index = 0;
    if (takes(walk, ']'))
        return true;
    do {
        if (!take_value(walk, depth, lists, index++))
            return false;
    } while (takes(walk, ','));
    return takes(walk, ']') || refuse(walk, "a comma or ] should be here, as this is JSON");
}

static bool take_value(Walk *walk, int depth, int lists, int64_t index) { /* NOLINT(misc-no-recursion) */
    SlJsonValue value = {walk->path + (*walk->path != '\0'), lists, index, SL_JSON_STRING, walk->word};
    int64_t length;
    if (depth > SL_JSON_DEPTH)
        return refuse(walk, "the JSON is nested deeper than the limit of 64");
    if (takes(walk, '{'))
        return take_object(walk, depth + 1, lists);
    if (takes(walk, '['))
        return take_list(walk, depth + 1, lists + 1);
    if (!(takes(walk, '"') ? take_string(walk, &length) : take_bare_word(walk, &value.kind)))
        return false;
    walk->visit(&value, walk->user);
    return true;
}

static SublevelStatus take_document(Walk *walk) {
    walk->line = 1;
    if (take_value(walk, 0, 0, -1) && peek_after_blanks(walk) != END)
        refuse(
            walk,
            "more follows the JSON document. If each line is a sample, as in JSON Lines, save them as CSV: "
            "pandas.read_json(file, lines=True).to_csv(new)");
    return sl_agree(walk->context, walk->status);
}

SublevelStatus sl_json_walk_file(Sublevel *context, const char *path, SlJsonVisitor visit, void *user) {
    Walk walk = {.context = context, .label = path, .more = true, .at = "", .visit = visit, .user = user};
    walk.end = walk.at;
    SublevelStatus status =
        sl_agree(context, context->rank == 0 ? sl_stream_open(context, path, &walk.stream) : SUBLEVEL_OK);
    if (status == SUBLEVEL_OK)
        status = take_document(&walk);
    sl_stream_close(walk.stream);
    sl_text_free(&walk.block);
    return status;
}

SublevelStatus sl_json_walk_text(Sublevel *context, const char *label, const char *text, SlJsonVisitor visit,
                                 void *user) {
    Walk walk = {.context = context,
                 .label = label,
                 .at = text,
                 .end = text + strlen(text),
                 .visit = visit,
                 .user = user};
    return take_document(&walk);
}

double sl_json_value_number(const SlJsonValue *value) {
    const char *text = value->text;
    double number = NAN;
    if (value->kind == SL_JSON_TRUTH)
        return *text == 't';
    if (value->kind == SL_JSON_NUMBER && !sl_scan_number(text, '.', &number))
        return strchr(text, 'I') ? (*text == '-' ? -INFINITY : INFINITY) : NAN;
    return number;
}

bool sl_looks_like_json(const char *text) {
    text += strspn(text, BLANKS);
    if (*text != '{' && *text != '[')
        return false;
    const char next = text[1 + strspn(text + 1, BLANKS)];
    return *text == '{' ? next == '"' || next == '}' : next == '{' || next == '[';
}
