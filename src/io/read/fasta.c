#include "io/read/fasta.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "base/collective.h"
#include "io/read/stream.h"

enum { CHUNK_BYTES = 1 << 16, NAMES_SHOWN = 10, LONGEST_NAME = 200 };

typedef struct {
    const char *record, *region;
} Settings;

static const SlOption options[] = {
    {{"-record", "NAME", NULL, "which record to segment, if the file has several"},
     SL_STRING,
     offsetof(Settings, record),
     0,
     0},
    {{"-region", "[NAME:]FIRST-LAST", NULL, "segment only these bases, counted from 1"},
     SL_STRING,
     offsetof(Settings, region),
     0,
     0}};

const SlOptions sl_fasta_options = {.options = options, .count = SL_LENGTH(options)};

typedef enum { LINE_START, IN_BASES, IN_NAME, IGNORED } Place;

typedef struct {
    Sublevel *context;
    const char *path;
    SlText wanted;       /* the record's name; no data for the only one */
    int64_t first, last; /* of the region; last is 0 without one */
    SlSequence *sequence;

    Place place;
    int64_t line;
    SlText name;    /* being read */
    SlText listing; /* of the first few records */
    int64_t record_count, match_count;
    bool headless;  /* bases came before any header */
    bool in_match;  /* the current record is the one to keep */
    int64_t length; /* of that record */
} Reader;

/* Digits, with commas if the user likes; 0 if there are none. */
static int64_t take_number(const char **text) {
    int64_t value = 0;
    for (; (isdigit((unsigned char)**text) || **text == ',') && value < INT64_MAX / 100; ++*text)
        value = **text == ',' ? value : 10 * value + (**text - '0');
    return value;
}

static SublevelStatus read_options(Reader *reader) {
    Settings settings;
    SublevelStatus status = sl_options_read(reader->context, &sl_fasta_options, &settings);
    if (status != SUBLEVEL_OK)
        return status;
    if (settings.record)
        sl_text_add(&reader->wanted, "%s", settings.record + (settings.record[0] == '>'));
    if (!settings.region)
        return SUBLEVEL_OK;
    const char *colon = strrchr(settings.region, ':'), *text = colon ? colon + 1 : settings.region;
    if (colon && settings.record)
        return SL_FAIL(reader->context, SUBLEVEL_ERROR_USAGE,
                       "name the record in -record or in -region, not both");
    if (colon)
        sl_text_add(&reader->wanted, "%.*s", (int)(colon - settings.region), settings.region);
    reader->first = take_number(&text);
    if (*text == '-') {
        text++;
        reader->last = take_number(&text);
    }
    if (*text || reader->first < 1 || reader->last <= reader->first)
        return SL_FAIL(reader->context, SUBLEVEL_ERROR_USAGE,
                       "-region %s: give a first and a later last base, counted from 1, as in 1001-3000",
                       settings.region);
    return SUBLEVEL_OK;
}

static void start_record(Reader *reader) {
    SlText name = {0};
    if (reader->name.length > 0)
        sl_text_add_as_utf8(&name, reader->name.data, reader->name.length);
    const char *text = name.data ? name.data : "sequence";
    if (reader->record_count++ < NAMES_SHOWN)
        sl_text_add(&reader->listing, "%s%s", reader->record_count > 1 ? ", " : "", text);
    const bool matches = !reader->wanted.data || strcmp(reader->wanted.data, text) == 0;
    reader->match_count += matches;
    reader->in_match = matches && reader->match_count == 1;
    if (reader->in_match)
        sl_strings_add(&reader->sequence->record, "%s", text);
    reader->listing.failed = reader->listing.failed || name.failed;
    reader->name.length = 0;
    sl_text_free(&name);
}

/* -1 for what is no base. X masks a base in some pipelines. */
static int base_code(int letter) {
    switch (letter & ~0x20) {
    case 'A':
        return 0;
    case 'C':
        return 1;
    case 'G':
        return 2;
    case 'T':
    case 'U':
        return 3;
    default:
        return letter >= 'A' && strchr("NRYSWKMBDHVX", letter & ~0x20) ? SL_UNKNOWN_BASE : -1;
    }
}

static SublevelStatus refuse_byte(const Reader *reader, int byte) {
    const char *remedy = byte == '-' || byte == '.' ? "remove the alignment's gaps"
                         : byte == '@'              ? "convert FASTQ to FASTA"
                         : byte == '>'              ? "start each record on a new line"
                                                    : "the file must be FASTA of DNA or RNA, in IUPAC codes";
    if (byte > ' ' && byte < 0x7f)
        return SL_FAIL(reader->context, SUBLEVEL_ERROR_INPUT, "%s, line %" PRId64 ": '%c' is not a base; %s",
                       reader->path, reader->line, byte, remedy);
    return SL_FAIL(reader->context, SUBLEVEL_ERROR_INPUT,
                   "%s, line %" PRId64 ": byte 0x%02x is not a base; %s", reader->path, reader->line,
                   (unsigned)byte, remedy);
}

static SublevelStatus take_base(Reader *reader, int byte) {
    if (reader->record_count == 0) {
        reader->headless = true;
        start_record(reader);
    }
    if (!reader->in_match && !reader->headless)
        return SUBLEVEL_OK;
    const int code = base_code(byte);
    if (code < 0)
        return refuse_byte(reader, byte);
    const int64_t at = ++reader->length - reader->first;
    if (at >= 0 && at < SL_LONGEST_SEQUENCE)
        reader->sequence->bases[at] = (uint8_t)code;
    return SUBLEVEL_OK;
}

static SublevelStatus take_byte(Reader *reader, int byte) {
    const bool blank = byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
    if (reader->place == IN_NAME && (byte == '\n' || (blank && reader->name.length > 0))) {
        start_record(reader);
        reader->place = IGNORED;
    }
    if (byte == '\n') {
        reader->line++;
        reader->place = LINE_START;
    }
    if (blank || reader->place == IGNORED)
        return SUBLEVEL_OK;
    if (reader->place == IN_NAME) {
        const char letter = (char)byte;
        sl_text_add_bytes(&reader->name, &letter, reader->name.length < LONGEST_NAME);
        return SUBLEVEL_OK;
    }
    if (reader->place == LINE_START && byte == '>' && reader->headless)
        return SL_FAIL(reader->context, SUBLEVEL_ERROR_INPUT,
                       "%s, line %" PRId64 ": there is text before the first header; remove it, or give it a "
                       "line that starts with '>'",
                       reader->path, reader->line);
    if (reader->place == LINE_START)
        reader->place = byte == '>' ? IN_NAME : byte == ';' || byte == '#' ? IGNORED : IN_BASES;
    return reader->place == IN_BASES ? take_base(reader, byte) : SUBLEVEL_OK;
}

static SublevelStatus read_records(Reader *reader) {
    SublevelStatus status;
    SlStream *stream = NULL;
    SlText chunk = {0};
    SL_TRY(sl_stream_open(reader->context, reader->path, &stream));
    do {
        chunk.length = 0;
        SL_TRY(sl_stream_read(stream, CHUNK_BYTES, &chunk));
        for (int64_t i = 0; i < chunk.length; i++)
            SL_TRY(take_byte(reader, (unsigned char)chunk.data[i]));
    } while (chunk.length > 0);
    SL_TRY(take_byte(reader, '\n'));
    if (reader->name.failed || reader->listing.failed || reader->sequence->record.failed)
        status = SUBLEVEL_ERROR_MEMORY;
done:
    sl_stream_close(stream);
    sl_text_free(&chunk);
    return status;
}

static SublevelStatus check_choice(const Reader *reader) {
    Sublevel *context = reader->context;
    const char *more = reader->record_count > NAMES_SHOWN ? ", ..." : "";
    if (reader->record_count == 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s holds no sequence", reader->path);
    if (reader->match_count == 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s has no record named %s; it has %s%s", reader->path,
                       reader->wanted.data, reader->listing.data, more);
    if (reader->match_count > 1 && reader->wanted.data)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s has %" PRId64 " records named %s; rename the others", reader->path,
                       reader->match_count, reader->wanted.data);
    if (reader->match_count > 1)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s has %" PRId64 " records (%s%s); choose one with -record", reader->path,
                       reader->record_count, reader->listing.data, more);
    return SUBLEVEL_OK;
}

static SublevelStatus take_region(const Reader *reader) {
    Sublevel *context = reader->context;
    SlSequence *sequence = reader->sequence;
    const char *name = sequence->record.items[0];
    if (reader->length < sl_max(reader->last, 2))
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s: %s has %" PRId64 " bases, %s", reader->path, name,
                       reader->length,
                       reader->last > 0 ? "and -region goes past them" : "too few to segment");
    sequence->start = reader->first;
    sequence->length = (reader->last > 0 ? reader->last : reader->length) - reader->first + 1;
    if (sequence->length > SL_LONGEST_SEQUENCE)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: %" PRId64
                       " bases of %s are too many: the work grows with the square of the length, and "
                       "the limit is %d; choose a part, as in -region 1-%d",
                       reader->path, sequence->length, name, SL_LONGEST_SEQUENCE, SL_LONGEST_SEQUENCE / 10);
    for (int64_t i = 0; i < sequence->length; i++)
        if (sequence->bases[i] != SL_UNKNOWN_BASE)
            return SUBLEVEL_OK;
    return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                   "%s: every base of %s%s is unknown; choose another part with -region", reader->path, name,
                   reader->last > 0 ? " in the region" : "");
}

static SublevelStatus read_alone(Sublevel *context, const char *path, SlSequence *sequence) {
    SublevelStatus status;
    Reader reader = {.context = context, .path = path, .first = 1, .sequence = sequence, .line = 1};
    sequence->bases = sl_alloc(SL_LONGEST_SEQUENCE, sizeof *sequence->bases);
    SL_TRY(read_options(&reader));
    SL_TRY(sequence->bases && !reader.wanted.failed ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY);
    SL_TRY(read_records(&reader));
    SL_TRY(check_choice(&reader));
    status = take_region(&reader);
done:
    sl_text_free(&reader.wanted);
    sl_text_free(&reader.name);
    sl_text_free(&reader.listing);
    return status;
}

SublevelStatus sl_read_fasta(Sublevel *context, const char *path, SlSequence *sequence) {
    SublevelStatus status;
    SL_TRY(sl_agree(context, context->rank == 0 ? read_alone(context, path, sequence) : SUBLEVEL_OK));
    sl_broadcast(context, 0, &sequence->start, 1, sizeof sequence->start);
    SL_TRY(sl_broadcast_strings(context, 0, &sequence->record));
    SL_TRY(sl_broadcast_array(context, 0, &sequence->bases, &sequence->length, sizeof *sequence->bases));
done:
    return status;
}

void sl_sequence_free(SlSequence *sequence) {
    sl_strings_free(&sequence->record);
    free(sequence->bases);
}
