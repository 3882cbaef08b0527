#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for fallocate */
#endif
#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/collective.h"

static SublevelStatus refuse_write(Sublevel *context, const char *path, int error) {
    return SL_FAIL(context, SUBLEVEL_ERROR_IO, "%s: cannot be written: %s; choose another place with -o",
                   path, strerror(error));
}

static SublevelStatus create_temporary(Sublevel *context, const char *path, SlText *name) {
    struct stat target;
    if (stat(path, &target) == 0 && !S_ISREG(target.st_mode))
        return SL_FAIL(context, SUBLEVEL_ERROR_IO, "%s: is not an ordinary file; give -o a file's name",
                       path);
    /* Jobs on other nodes may have the same process id. */
    for (int attempt = 0;; attempt++) {
        name->length = 0;
        sl_text_add(name, "%s.%ld-%d.part", path, (long)getpid(), attempt);
        if (name->failed)
            return SUBLEVEL_ERROR_MEMORY;
        int file = open(name->data, O_WRONLY | O_CREAT | O_EXCL, 0666);
        if (file >= 0) {
            close(file);
            return SUBLEVEL_OK;
        }
        if (errno != EEXIST)
            return refuse_write(context, path, errno);
    }
}

SublevelStatus sl_output_begin(Sublevel *context, const char *path, char **temporary) {
    SlText name = {0};
    *temporary = NULL;
    SublevelStatus status = context->rank == 0 ? create_temporary(context, path, &name) : SUBLEVEL_OK;
    const bool created = context->rank == 0 && status == SUBLEVEL_OK;
    status = sl_agree(context, status);
    if (status == SUBLEVEL_OK) {
        int64_t bytes = name.length + 1;
        status = sl_broadcast_array(context, 0, &name.data, &bytes, 1);
    }
    if (status != SUBLEVEL_OK && created && name.data)
        unlink(name.data);
    if (status == SUBLEVEL_OK)
        *temporary = name.data;
    else
        sl_text_free(&name);
    return status;
}

/* Returns errno, or 0. A file that this node cannot open, or a file system that cannot sync, is no error. */
static int sync_to_disk(const char *path) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const int error = fsync(file) != 0 && errno != EINVAL && errno != ENOTSUP ? errno : 0;
    close(file);
    return error;
}

/* Makes a rename last. Overwrites `path`. */
static void sync_folder_of(char *path) {
    sync_to_disk(dirname(path));
}

SublevelStatus sl_output_finish(Sublevel *context, SublevelStatus status, char *temporary, const char *path) {
    /* Every rank syncs, since each node has a cache of its own. */
    const int error = status == SUBLEVEL_OK && temporary ? sync_to_disk(temporary) : 0;
    status = sl_agree(context, error ? refuse_write(context, path, error) : status);

    if (context->rank == 0 && temporary) {
        if (status == SUBLEVEL_OK && rename(temporary, path) != 0)
            status = refuse_write(context, path, errno);
        if (status != SUBLEVEL_OK)
            unlink(temporary);
        else
            sync_folder_of(temporary);
    }
    free(temporary);
    return sl_agree(context, status);
}

SublevelStatus sl_output_append(Sublevel *context, const char *temporary, const char *path,
                                const SlText *text) {
    if (text->failed)
        return SUBLEVEL_ERROR_MEMORY;
    FILE *file = fopen(temporary, "ab");
    if (!file)
        return refuse_write(context, path, errno);
    bool written = text->length == 0 || fwrite(text->data, (size_t)text->length, 1, file) == 1;
    int error = errno;
    if (fclose(file) != 0)
        return refuse_write(context, path, errno);
    return written ? SUBLEVEL_OK : refuse_write(context, path, error);
}

SublevelStatus sl_output_reserve(Sublevel *context, const char *temporary, const char *path, int64_t first,
                                 int64_t bytes) {
    const int64_t worth_writing = 1 << 16;
    int error = 0;
    if (context->rank == 0 && bytes > 0) {
        const int file = open(temporary, O_RDWR | O_CLOEXEC);
        if (file >= 0 && bytes <= worth_writing)
            error = posix_fallocate(file, first, bytes); /* which writes, where it must */
        else if (file < 0 || fallocate(file, 0, first, bytes) != 0)
            error = errno;
        if (file >= 0 && close(file) != 0)
            error = errno;
    }
    const bool full = error == ENOSPC || error == EDQUOT || error == EFBIG;
    return sl_agree(context, full ? refuse_write(context, path, error) : SUBLEVEL_OK);
}

SublevelStatus sl_output_text(Sublevel *context, const char *path, const SlText *text) {
    char *temporary;
    SublevelStatus status = sl_output_begin(context, path, &temporary);
    if (status == SUBLEVEL_OK && context->rank == 0)
        status = sl_output_append(context, temporary, path, text);
    return sl_output_finish(context, status, temporary, path);
}

static SublevelStatus check_output(Sublevel *context, const char *path, const char *const *inputs,
                                   int input_count) {
    struct stat target, input;
    for (int i = 0; i < input_count; i++)
        if (stat(path, &target) == 0 && stat(inputs[i], &input) == 0 && target.st_dev == input.st_dev &&
            target.st_ino == input.st_ino)
            return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                           "%s: the output would replace an input; choose another name with -o", path);
    SlText name = {0};
    SublevelStatus status = create_temporary(context, path, &name);
    if (status == SUBLEVEL_OK)
        unlink(name.data);
    sl_text_free(&name);
    return status;
}

SublevelStatus sublevel_check_output(Sublevel *context, const char *path, const char *const *inputs,
                                     int input_count) {
    return sl_agree(context,
                    context->rank == 0 ? check_output(context, path, inputs, input_count) : SUBLEVEL_OK);
}
