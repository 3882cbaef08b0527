#include "io/read/arrays/zip.h"

#include <string.h>

#include "base/bytes.h"
#include "base/memory.h"

/* Record sizes and offsets are those of PKWARE's APPNOTE, section 4.3. */
enum { END_BYTES = 22, LOCATOR_BYTES = 20, END64_BYTES = 56, ENTRY_BYTES = 46, LOCAL_BYTES = 30 };
enum { LONGEST_COMMENT = 0xFFFF, DEFLATE = 8, GREATEST_COMPRESSION = 1100, BATCH_BYTES = 1 << 16 };

static const char DAMAGED[] = "is cut off or damaged";

static bool find_directory(int descriptor, int64_t size, int64_t *start, int64_t *length) {
    unsigned char tail[LOCATOR_BYTES + END_BYTES + LONGEST_COMMENT], end64[END64_BYTES];
    const int64_t count = sl_min(size, sizeof tail);
    int64_t at = sl_read_at(descriptor, size - count, tail, count) ? count - END_BYTES : -1;
    while (at >= 0 && memcmp(tail + at, "PK\5\6", 4) != 0)
        at--;
    if (at < 0)
        return false;
    *length = sl_little_endian(tail + at + 12, 4);
    *start = sl_little_endian(tail + at + 16, 4);
    if (at >= LOCATOR_BYTES && memcmp(tail + at - LOCATOR_BYTES, "PK\6\7", 4) == 0) {
        if (!sl_read_at(descriptor, sl_little_endian(tail + at - LOCATOR_BYTES + 8, 8), end64, END64_BYTES))
            return false;
        *length = sl_little_endian(end64 + 40, 8);
        *start = sl_little_endian(end64 + 48, 8);
    }
    return *start + *length <= size;
}

/* Each number that did not fit in 32 bits follows, in this order, in the extra field of kind 1. */
static void widen(const unsigned char *extra, int64_t length, SlZipMember *member) {
    int64_t *const numbers[] = {&member->size, &member->stored, &member->start};
    for (int64_t at = 0; at + 4 <= length; at += 4 + sl_little_endian(extra + at + 2, 2)) {
        int64_t next = at + 4;
        for (int n = 0; sl_little_endian(extra + at, 2) == 1 && n < SL_LENGTH(numbers); n++)
            if (*numbers[n] == UINT32_MAX && next + 8 <= length) {
                *numbers[n] = sl_little_endian(extra + next, 8);
                next += 8;
            }
    }
}

static const char *read_entry(int descriptor, int64_t size, const unsigned char *entry, SlZipMember *member) {
    unsigned char local[LOCAL_BYTES];
    const int64_t method = sl_little_endian(entry + 10, 2);
    *member = (SlZipMember){.start = sl_little_endian(entry + 42, 4),
                            .stored = sl_little_endian(entry + 20, 4),
                            .size = sl_little_endian(entry + 24, 4),
                            .deflated = method == DEFLATE,
                            .has_checksum = true,
                            .checksum = (uint32_t)sl_little_endian(entry + 16, 4)};
    widen(entry + ENTRY_BYTES + sl_little_endian(entry + 28, 2), sl_little_endian(entry + 30, 2), member);
    if ((entry[8] & 1) || (method != 0 && method != DEFLATE))
        return "is encrypted, or compressed in a way that numpy.savez_compressed does not use";
    if (!sl_read_at(descriptor, member->start, local, LOCAL_BYTES) || memcmp(local, "PK\3\4", 4) != 0)
        return DAMAGED;
    member->start += LOCAL_BYTES + sl_little_endian(local + 26, 2) + sl_little_endian(local + 28, 2);
    const int64_t least = member->deflated ? member->size / GREATEST_COMPRESSION : member->size;
    return member->start + member->stored <= size && member->stored >= least ? NULL : DAMAGED;
}

const char *sl_zip_list(int descriptor, int64_t size, SlStrings *names, SlZipMember **members) {
    int64_t start, length;
    if (!find_directory(descriptor, size, &start, &length))
        return DAMAGED;
    unsigned char *directory = sl_alloc(length, 1);
    *members = sl_alloc(length / ENTRY_BYTES, sizeof **members);
    names->failed = !directory || !*members;
    const char *fault = names->failed || sl_read_at(descriptor, start, directory, length) ? NULL : DAMAGED;
    for (int64_t at = 0; !fault && !names->failed && at < length;) {
        const unsigned char *entry = directory + at;
        if (at + ENTRY_BYTES <= length && memcmp(entry, "PK\1\2", 4) == 0)
            at += ENTRY_BYTES + sl_little_endian(entry + 28, 2) + sl_little_endian(entry + 30, 2) +
                  sl_little_endian(entry + 32, 2);
        else
            at = INT64_MAX;
        fault = at > length ? DAMAGED : read_entry(descriptor, size, entry, &(*members)[names->count]);
        if (!fault)
            sl_strings_add(names, "%.*s", (int)sl_little_endian(entry + 28, 2),
                           (const char *)entry + ENTRY_BYTES);
    }
    free(directory);
    return fault;
}

bool sl_zip_begin(int descriptor, const SlZipMember *member, SlZipReader *reader) {
    *reader = (SlZipReader){.descriptor = descriptor, .member = *member};
    return !member->deflated || inflateInit2(&reader->inflater, -MAX_WBITS) == Z_OK;
}

static bool inflate_next(SlZipReader *reader, unsigned char *bytes, int64_t count) {
    z_stream *inflater = &reader->inflater;
    inflater->next_out = bytes;
    inflater->avail_out = (unsigned)count;
    for (int result = Z_OK; result == Z_OK && inflater->avail_out > 0;
         result = inflate(inflater, Z_NO_FLUSH)) {
        if (inflater->avail_in > 0)
            continue;
        const int64_t more = sl_min(sizeof reader->buffer, reader->member.stored - reader->fetched);
        if (!sl_read_at(reader->descriptor, reader->member.start + reader->fetched, reader->buffer, more))
            return false;
        reader->fetched += more;
        inflater->next_in = reader->buffer;
        inflater->avail_in = (unsigned)more;
    }
    reader->position += count;
    return inflater->avail_out == 0;
}

bool sl_zip_read(SlZipReader *reader, int64_t position, void *bytes, int64_t count) {

    bool good = position + count <= reader->member.size;
    if (!reader->member.deflated)
        return good && sl_read_at(reader->descriptor, reader->member.start + position, bytes, count);
    while (good && reader->position < position)
        good =
            inflate_next(reader, reader->passed, sl_min(sizeof reader->passed, position - reader->position));
    for (int64_t done = 0; good && done < count; done += INT32_MAX)
        good = inflate_next(reader, (unsigned char *)bytes + done, sl_min(INT32_MAX, count - done));
    return good;
}

void sl_zip_end(SlZipReader *reader) {
    if (reader->member.deflated)
        inflateEnd(&reader->inflater);
}

bool sl_zip_is_whole(int descriptor, const SlZipMember *member) {
    SlZipReader reader;
    unsigned char bytes[BATCH_BYTES];
    uLong checksum = 0;
    bool good = sl_zip_begin(descriptor, member, &reader);
    for (int64_t at = 0; good && member->has_checksum && at < member->size; at += (int64_t)sizeof bytes) {
        const int64_t count = sl_min(sizeof bytes, member->size - at);
        good = sl_zip_read(&reader, at, bytes, count);
        checksum = good ? crc32(checksum, bytes, (unsigned)count) : 0;
    }
    sl_zip_end(&reader);
    return good && checksum == member->checksum;
}
