/* The little of ZIP (with ZIP64) that .npz needs: members that are stored or deflated. All local. */
#ifndef SL_IO_READ_ARRAYS_ZIP_H
#define SL_IO_READ_ARRAYS_ZIP_H

#include <zlib.h>

#include "base/text.h"

/* A whole plain file can be described as one stored member that has no checksum. */
typedef struct {
    int64_t start, stored, size; /* where its bytes lie in the file; and how many they unpack to */
    bool deflated, has_checksum;
    uint32_t checksum;
} SlZipMember;

/* Lists the members of an archive of `size` bytes into a new array. Returns what is wrong with the archive,
 * or NULL. If memory runs out, that shows in names->failed. */
const char *sl_zip_list(int descriptor, int64_t size, SlStrings *names, SlZipMember **members);

/* Reads a member from front to back. */
typedef struct {
    int descriptor;
    SlZipMember member;
    int64_t position, fetched;
    z_stream inflater;
    unsigned char buffer[1 << 15],
        passed[1 << 14]; /* deflated bytes; and those inflated only to be skipped */
} SlZipReader;

bool sl_zip_begin(int descriptor, const SlZipMember *member, SlZipReader *reader);
/* `position` may not lie before the end of the last read. False if the member is damaged or too short. */
bool sl_zip_read(SlZipReader *reader, int64_t position, void *bytes, int64_t count);
void sl_zip_end(SlZipReader *reader);

/* Whether the whole member can be read, and has the right checksum. */
bool sl_zip_is_whole(int descriptor, const SlZipMember *member);

#endif
