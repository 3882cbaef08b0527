#include "io/read/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { CHUNK_BYTES = 1 << 16 };

struct SlStream {
    Sublevel *context;
    const char *path;
    gzFile file;
    bool wide; /* UTF-16 or UTF-32, which `decoder` turns into UTF-8 */
    iconv_t decoder;
    bool lone_returns; /* lines end in CR alone */
    int64_t plain_start;
    size_t pending; /* bytes in `raw` that have not been handed out */
    char raw[CHUNK_BYTES], decoded[2 * CHUNK_BYTES];
};

bool sl_is_regular_file(const char *path) {
    struct stat about;
    return strcmp(path, "-") != 0 && stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

static bool open_decoder(const char *encoding, iconv_t *decoder) {
    *decoder = iconv_open("UTF-8", encoding);
    return (intptr_t)*decoder != -1;
}

static SublevelStatus fill(SlStream *stream) {
    int error,
        got = gzread(stream->file, stream->raw + stream->pending, (unsigned)(CHUNK_BYTES - stream->pending));
    gzerror(stream->file, &error);
    if (error == Z_ERRNO)
        return SL_FAIL(stream->context, SUBLEVEL_ERROR_IO, "%s: cannot be read: %s", stream->path,
                       strerror(errno));
    if (got < 0 || error != Z_OK)
        return SL_FAIL(stream->context, SUBLEVEL_ERROR_INPUT,
                       "%s: the gzip data is cut off or damaged; zcat recovers the part that is whole",
                       stream->path);
    stream->pending += (size_t)got;
    return SUBLEVEL_OK;
}

static bool starts_with(const SlStream *stream, const char *mark, size_t length) {
    return stream->pending >= length && memcmp(stream->raw, mark, length) == 0;
}

static void consume(SlStream *stream, size_t count) {
    stream->pending -= count;
    memmove(stream->raw, stream->raw + count, stream->pending);
}

/* The wide encoding, from the byte-order mark or else from the zero bytes of ASCII; NULL for none. */
static const char *take_encoding(SlStream *stream) {
    static const struct {
        const char *mark, *encoding;
        size_t length;
    } marks[] = {{"\xEF\xBB\xBF", NULL, 3},
                 {"\xFF\xFE\0\0", "UTF-32LE", 4},
                 {"\0\0\xFE\xFF", "UTF-32BE", 4},
                 {"\xFF\xFE", "UTF-16LE", 2},
                 {"\xFE\xFF", "UTF-16BE", 2}};
    for (int m = 0; m < SL_LENGTH(marks); m++)
        if (starts_with(stream, marks[m].mark, marks[m].length)) {
            consume(stream, marks[m].length);
            stream->plain_start = (int64_t)marks[m].length;
            return marks[m].encoding;
        }
    size_t zeros[2] = {0};
    for (size_t i = 0; i < stream->pending; i++)
        zeros[i % 2] += stream->raw[i] == '\0';
    if (zeros[0] + zeros[1] <= stream->pending * 2 / 5)
        return NULL;
    return zeros[0] * 100 < zeros[1] ? "UTF-16LE" : zeros[1] * 100 < zeros[0] ? "UTF-16BE" : NULL;
}

/* What is wrong if the stream is not text, or NULL. */
static const char *binary_kind(const SlStream *stream) {
    static const char *const kinds[][2] = {
        {"BZh9", "is compressed with bzip2; unpack it, or pipe it in through bzcat and give - as the file"},
        {"\3757zXZ", "is compressed with xz; unpack it, or pipe it in through xzcat and give - as the file"},
        {"\x28\xB5\x2F\xFD", "is compressed with zstd; unpack it, or pipe it in and give - as the file"},
        {"\x80\x04\x95", "is a Python pickle; save its arrays with numpy.savez"},
        {"\x80\x05\x95", "is a Python pickle; save its arrays with numpy.savez"},
        {"CDF\x01", "is classic netCDF; convert it with nccopy -k netCDF-4"},
        {"CDF\x02", "is classic netCDF; convert it with nccopy -k netCDF-4"},
        {"\x89HDF", "is HDF5, which cannot be piped in or gzipped; give the plain file"},
        {"\x93NUMPY", "is a NumPy array, which cannot be piped in or gzipped; give the plain file"}};
    for (int k = 0; k < SL_LENGTH(kinds); k++)
        if (starts_with(stream, kinds[k][0], strlen(kinds[k][0])))
            return kinds[k][1];
    return memchr(stream->raw, '\0', stream->pending < 256 ? stream->pending : 256)
               ? "is not text, nor a binary format that can be read here; save it as text"
               : NULL;
}

static SublevelStatus inspect(SlStream *stream, bool regular) {
    const char *encoding = take_encoding(stream), *fault = encoding ? NULL : binary_kind(stream);
    if (encoding && !(stream->wide = open_decoder(encoding, &stream->decoder)))
        fault = "is in an encoding that this system cannot convert; save it as UTF-8";
    if (fault)
        return SL_FAIL(stream->context, SUBLEVEL_ERROR_INPUT, "%s: %s", stream->path, fault);
    stream->lone_returns =
        !memchr(stream->raw, '\n', stream->pending) && memchr(stream->raw, '\r', stream->pending);
    if (!regular || stream->wide || stream->lone_returns || !gzdirect(stream->file))
        stream->plain_start = -1;
    return SUBLEVEL_OK;
}

SublevelStatus sl_stream_open(Sublevel *context, const char *path, SlStream **stream) {
    SlStream *made = *stream = sl_alloc(1, sizeof *made);
    if (!made)
        return SUBLEVEL_ERROR_MEMORY;
    const bool standard = strcmp(path, "-") == 0;
    made->context = context;
    made->path = standard ? "standard input" : path;
    struct stat about;
    int descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_IO, "%s: cannot be read: %s", made->path, strerror(errno));
    if (fstat(descriptor, &about) != 0 || !(made->file = gzdopen(descriptor, "rb"))) {
        close(descriptor);
        return SUBLEVEL_ERROR_MEMORY;
    }
    if (S_ISDIR(about.st_mode))
        return SL_FAIL(context, SUBLEVEL_ERROR_IO, "%s: is a folder; name the files in it", made->path);
    gzbuffer(made->file, CHUNK_BYTES / 2);
    SublevelStatus status = fill(made);
    return status == SUBLEVEL_OK ? inspect(made, !standard && S_ISREG(about.st_mode)) : status;
}

/* A character that the chunk holds only in part stays pending. */
static SublevelStatus decode_chunk(SlStream *stream, SlText *text) {
    char *from = stream->raw, *to = stream->decoded;
    size_t left = stream->pending, room = sizeof stream->decoded;
    if (iconv(stream->decoder, &from, &left, &to, &room) == (size_t)-1 && errno == EILSEQ)
        return SL_FAIL(stream->context, SUBLEVEL_ERROR_INPUT,
                       "%s: starts as UTF-16 or UTF-32 but does not go on so; save it as UTF-8",
                       stream->path);
    sl_text_add_bytes(text, stream->decoded, to - stream->decoded);
    consume(stream, left == stream->pending ? left : stream->pending - left);
    return SUBLEVEL_OK;
}

SublevelStatus sl_stream_read(SlStream *stream, int64_t count, SlText *text) {
    SublevelStatus status = SUBLEVEL_OK;
    const int64_t start = text->length;
    sl_text_add_bytes(text, "", 0);
    while (status == SUBLEVEL_OK && !text->failed && text->length - start < count) {
        if ((stream->wide || stream->pending == 0) && (status = fill(stream)) != SUBLEVEL_OK)
            break;
        if (stream->pending == 0)
            break;
        if (stream->wide) {
            status = decode_chunk(stream, text);
        } else {
            const int64_t taken = sl_min((int64_t)stream->pending, count - (text->length - start));
            sl_text_add_bytes(text, stream->raw, taken);
            consume(stream, (size_t)taken);
        }
    }
    for (int64_t i = start; stream->lone_returns && i < text->length; i++)
        if (text->data[i] == '\r')
            text->data[i] = '\n';
    return text->failed ? SUBLEVEL_ERROR_MEMORY : status;
}

int64_t sl_stream_plain_start(const SlStream *stream) {
    return stream->plain_start;
}

void sl_stream_close(SlStream *stream) {
    if (stream && stream->file)
        gzclose(stream->file);
    if (stream && stream->wide)
        iconv_close(stream->decoder);
    free(stream);
}

static bool add_converted(SlText *text, const char *encoding, const char *bytes, int64_t count) {
    iconv_t decoder;
    char *converted = sl_alloc(count, 3), *from = (char *)bytes, *to = converted;
    size_t left = (size_t)count, room = 3 * left;
    bool good = converted && open_decoder(encoding, &decoder);
    if (good) {
        good = iconv(decoder, &from, &left, &to, &room) != (size_t)-1;
        iconv_close(decoder);
    }
    if (good)
        sl_text_add_bytes(text, converted, to - converted);
    free(converted);
    return good;
}

void sl_text_add_as_utf8(SlText *text, const char *bytes, int64_t count) {
    int64_t ascii = 0;
    while (ascii < count && !(bytes[ascii] & 0x80))
        ascii++;
    if (ascii == count)
        sl_text_add_bytes(text, bytes, count);
    else if (!add_converted(text, "UTF-8", bytes, count) &&
             !add_converted(text, "WINDOWS-1252", bytes, count))
        text->failed = !add_converted(text, "ISO-8859-1", bytes, count) || text->failed;
}
