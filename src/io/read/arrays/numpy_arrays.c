#include "io/read/arrays/numpy_arrays.h"

#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"

enum { PRELUDE_BYTES = 12, LONGEST_HEADER = 1 << 24, BATCH_BYTES = 1 << 18 };

static const char MAGIC[] = "\x93NUMPY", DAMAGED[] = "is cut off or damaged";

static SublevelStatus refuse(const SlArrays *arrays, const char *name, const char *fault) {
    return SL_FAIL(arrays->context, SUBLEVEL_ERROR_INPUT, "%s: %s%s%s%s", arrays->path,
                   *name ? "array '" : "", name, *name ? "' " : "", fault);
}

/* `start` gets the place of the first record. */
static SublevelStatus read_header(int descriptor, const SlZipMember *member, SlNpyHeader *header,
                                  int64_t *start) {
    SlZipReader reader;
    unsigned char prelude[PRELUDE_BYTES] = {0};
    char *text = NULL;
    SublevelStatus status =
        sl_zip_begin(descriptor, member, &reader) ? SUBLEVEL_ERROR_INPUT : SUBLEVEL_ERROR_MEMORY;
    if (status == SUBLEVEL_ERROR_MEMORY || !sl_zip_read(&reader, 0, prelude, 8) ||
        memcmp(prelude, MAGIC, 6) != 0)
        goto done;
    const int width = prelude[6] == 1 ? 2 : 4;
    if (!sl_zip_read(&reader, 8, prelude + 8, width))
        goto done;
    const int64_t length = sl_little_endian(prelude + 8, width);
    *start = 8 + width + length;
    if (length > LONGEST_HEADER || *start > member->size)
        goto done;
    if ((text = sl_alloc(length + 1, 1)) && sl_zip_read(&reader, 8 + width, text, length) &&
        sl_npy_header_parse(text, header))
        status = SUBLEVEL_OK;
    else if (!text || header->names.failed)
        status = SUBLEVEL_ERROR_MEMORY;
done:
    free(text);
    sl_zip_end(&reader);
    return status;
}

static bool is_numeric(const SlNpyLayout *field) {
    const bool word = field->size == 4 || field->size == 8;
    return field->kind == 'f'
               ? word || field->size == 2 || field->size == sizeof(long double)
               : field->kind && strchr("iub", field->kind) && (word || field->size == 1 || field->size == 2);
}

static SublevelStatus list_member(SlArrays *arrays, int descriptor, const char *name,
                                  const SlZipMember *member) {
    SlNpyHeader header = {0};
    int64_t start = 0;
    bool pickled = false;
    SublevelStatus status = read_header(descriptor, member, &header, &start);
    for (int64_t f = 0; status == SUBLEVEL_OK && f < header.names.count; f++)
        pickled = pickled || header.fields[f].kind == 'O';
    if (status == SUBLEVEL_ERROR_INPUT)
        status = refuse(arrays, name, "has a header that is damaged, or records within records");
    else if (status == SUBLEVEL_OK && pickled && !*name)
        status = refuse(arrays, name, "holds pickled Python objects; save array.astype(float)");
    else if (status == SUBLEVEL_OK && !pickled && start + header.bytes > member->size)
        status = refuse(arrays, name, DAMAGED);
    for (int64_t f = 0; status == SUBLEVEL_OK && f < header.names.count; f++) {
        const char *field = header.names.items[f];
        SlArray *array = sl_arrays_add(arrays, name, *field ? field : NULL);
        if (!array) {
            status = SUBLEVEL_ERROR_MEMORY;
            break;
        }
        array->member = *member;
        array->layout = header.fields[f];
        array->layout.start = start;
        array->holds_numbers = !pickled && is_numeric(&array->layout);
        array->axes = array->layout.axes;
        sl_copy(array->extent, array->layout.extent, array->axes, sizeof *array->extent);
    }
    sl_npy_header_free(&header);
    return status;
}

static SublevelStatus list_archive(SlArrays *arrays, int descriptor, int64_t size) {
    SlStrings names = {0};
    SlZipMember *members = NULL;
    const char *fault = sl_zip_list(descriptor, size, &names, &members);
    SublevelStatus status = names.failed ? SUBLEVEL_ERROR_MEMORY
                            : fault      ? refuse(arrays, "", fault)
                                         : SUBLEVEL_OK;
    for (int64_t m = 0; status == SUBLEVEL_OK && m < names.count; m++)
        if (sl_ends_with(names.items[m], ".npy")) {
            *strrchr(names.items[m], '.') = '\0';
            status = list_member(arrays, descriptor, names.items[m], &members[m]);
        }
    if (status == SUBLEVEL_OK && arrays->count == 0)
        status = refuse(arrays, "",
                        "is a ZIP archive with no NumPy array in it; unpack it, or if it is a spreadsheet, "
                        "save it as CSV");
    sl_strings_free(&names);
    free(members);
    return status;
}

static SublevelStatus open_file(const SlArrays *arrays, int *descriptor) {
    if ((*descriptor = open(arrays->path, O_RDONLY | O_CLOEXEC)) >= 0)
        return SUBLEVEL_OK;
    return SL_FAIL(arrays->context, SUBLEVEL_ERROR_IO, "%s: cannot be read: %s", arrays->path,
                   strerror(errno));
}

static SublevelStatus close_file(const SlArrays *arrays, int descriptor, SublevelStatus status) {
    if (descriptor >= 0)
        close(descriptor);
    return sl_agree(arrays->context, status);
}

SublevelStatus sl_numpy_open_arrays(Sublevel *context, const char *path, SlArrays *arrays) {
    *arrays = (SlArrays){.context = context, .path = path};
    int descriptor;
    struct stat about;
    char first = 0;
    SublevelStatus status = open_file(arrays, &descriptor);
    if (status == SUBLEVEL_OK && (fstat(descriptor, &about) != 0 || !sl_read_at(descriptor, 0, &first, 1)))
        status = refuse(arrays, "", DAMAGED);
    else if (status == SUBLEVEL_OK && first == *MAGIC)
        status = list_member(arrays, descriptor, "",
                             &(SlZipMember){.stored = about.st_size, .size = about.st_size});
    else if (status == SUBLEVEL_OK)
        status = list_archive(arrays, descriptor, about.st_size);
    return close_file(arrays, descriptor, status);
}

SublevelStatus sl_numpy_check_written(SlArrays *arrays, const SlArray *array) {
    int descriptor = -1;
    SublevelStatus status = SUBLEVEL_OK;
    if (arrays->context->rank == 0 && (status = open_file(arrays, &descriptor)) == SUBLEVEL_OK &&
        !sl_zip_is_whole(descriptor, &array->member))
        status = refuse(arrays, array->name, DAMAGED);
    return close_file(arrays, descriptor, status);
}

static double half_value(uint64_t bits) {
    const int exponent = (int)(bits >> 10 & 31);
    const double fraction = (double)(bits & 1023);
    const double size = exponent == 31  ? (fraction > 0 ? NAN : INFINITY)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

/* NumPy stores the long double of the machine that it runs on, and does not say which kind that is. */
static double extended_value(const unsigned char *bytes, bool big_endian) {
    const bool swapped = big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    unsigned char own[sizeof(long double)];
    long double value;
    for (size_t b = 0; b < sizeof own; b++)
        own[b] = bytes[swapped ? sizeof own - 1 - b : b];
    memcpy(&value, own, sizeof value);
    return fabsl(value) > DBL_MAX ? (value < 0 ? -INFINITY : INFINITY) : (double)value;
}

static double value_at(const unsigned char *bytes, const SlNpyLayout *layout) {
    if (layout->size > 8)
        return extended_value(bytes, layout->big_endian);
    union {
        uint64_t bits;
        int64_t whole;
        double real;
    } wide = {0};
    const int size = (int)layout->size, spare = 64 - 8 * size;
    for (int b = 0; b < size; b++)
        wide.bits = wide.bits << 8 | bytes[layout->big_endian ? b : size - 1 - b];
    if (layout->kind == 'i') {
        wide.bits <<= spare;
        return (double)(wide.whole >> spare);
    }
    const union {
        uint32_t bits;
        float real;
    } narrow = {(uint32_t)wide.bits};
    return layout->kind != 'f' ? (double)wide.bits
           : size == 2         ? half_value(wide.bits)
           : size == 4         ? narrow.real
                               : wide.real;
}

/* The records of a slab in the file's order, and where each belongs in C order. Axes are slowest first. */
typedef struct {
    int axes;
    int64_t extent[SL_MOST_AXES], stride[SL_MOST_AXES], index[SL_MOST_AXES], place;
    int64_t runs, run_length, first, run_step; /* in records */
} Walk;

static Walk start_walk(const SlNpyLayout *layout, SlSlab slab) {
    Walk walk = {.axes = layout->record_axes, .runs = 1};
    int64_t stride = layout->count, inner = 1;
    for (int a = walk.axes - 1; a >= 0; a--) {
        const int k = layout->fortran_order ? walk.axes - 1 - a : a;
        walk.stride[k] = stride;
        stride *= walk.extent[k] = a == slab.axis ? slab.count : layout->extent[a];
        if (a != slab.axis)
            *((a < slab.axis) != layout->fortran_order ? &walk.runs : &inner) *= layout->extent[a];
    }
    walk.run_length = slab.count * inner;
    walk.first = slab.start * inner;
    walk.run_step = layout->extent[slab.axis] * inner;
    return walk;
}

static void step(Walk *walk) {
    for (int k = walk->axes - 1; k >= 0; k--) {
        walk->place += walk->stride[k];
        if (++walk->index[k] < walk->extent[k])
            return;
        walk->place -= walk->extent[k] * walk->stride[k];
        walk->index[k] = 0;
    }
}

static SublevelStatus read_records(const SlArrays *arrays, const SlArray *array, int descriptor, SlSlab slab,
                                   double *values) {
    const SlNpyLayout *layout = &array->layout;
    const int64_t batch = sl_max(1, BATCH_BYTES / sl_max(1, layout->record_bytes));
    Walk walk = start_walk(layout, slab);
    SlZipReader reader;
    unsigned char *records = sl_zip_begin(descriptor, &array->member, &reader)
                                 ? sl_alloc(batch, (size_t)layout->record_bytes)
                                 : NULL;
    SublevelStatus status = records ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    for (int64_t run = 0; records && walk.run_length > 0 && run < walk.runs; run++)
        for (int64_t done = 0; status == SUBLEVEL_OK && done < walk.run_length; done += batch) {
            const int64_t count = sl_min(batch, walk.run_length - done),
                          first = walk.first + run * walk.run_step + done;
            if (!sl_zip_read(&reader, layout->start + first * layout->record_bytes, records,
                             count * layout->record_bytes))
                status = refuse(arrays, array->name, DAMAGED);
            for (int64_t r = 0; status == SUBLEVEL_OK && r < count; r++, step(&walk))
                for (int64_t v = 0; v < layout->count; v++)
                    values[walk.place + v] = value_at(
                        records + r * layout->record_bytes + layout->offset + v * layout->size, layout);
        }
    free(records);
    sl_zip_end(&reader);
    return status;
}

SublevelStatus sl_numpy_read_slab(SlArrays *arrays, const SlArray *array, SlSlab slab, double *values) {
    if (slab.axis >= array->layout.record_axes)
        return refuse(arrays, array->name, "has its samples within a record; save it as a plain array");
    int descriptor;
    SublevelStatus status = open_file(arrays, &descriptor);
    if (status == SUBLEVEL_OK && (slab.count > 0 && array->extent[0] > 0))
        status = read_records(arrays, array, descriptor, slab, values);
    return close_file(arrays, descriptor, status);
}
