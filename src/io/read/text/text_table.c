#include "io/read/text/text_table.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/collective.h"
#include "io/read/text/lines.h"

enum { BLOCK_BYTES = 1 << 20, FEWEST_HEAD_LINES = 64, BLOCK_TAG = 61 };

static int64_t block_bytes(const SlTextTable *table) {
    return sl_min(BLOCK_BYTES, table->context->transfer_limit);
}

static void cut_text(SlText *text, int64_t length) {
    text->length = length;
    if (text->data)
        text->data[length] = '\0';
}

static bool resize_text(SlText *text, int64_t length) {
    if (!sl_reserve(&text->data, &text->capacity, length + 1, 1))
        return false;
    cut_text(text, length);
    return true;
}

static SublevelStatus refuse_long_line(const SlTextTable *table) {
    return SL_FAIL(table->context, SUBLEVEL_ERROR_INPUT,
                   "%s: has a line of more than %d MiB, which is the limit; each line must be one sample",
                   table->label, SL_LONGEST_LINE >> 20);
}

SublevelStatus sl_text_table_next_lines(SlTextTable *table, SlText *block) {
    const int64_t start = block->length;
    sl_text_add_bytes(block, table->unfinished.data, table->unfinished.length);
    cut_text(&table->unfinished, 0);
    for (int64_t searched = block->length; searched - start <= SL_LONGEST_LINE; searched = block->length) {
        SublevelStatus status = sl_stream_read(table->stream, block_bytes(table), block);
        if (status != SUBLEVEL_OK || block->length == searched)
            return status;
        for (int64_t end = block->length; end > searched; end--)
            if (block->data[end - 1] == '\n') {
                sl_text_add_bytes(&table->unfinished, block->data + end, block->length - end);
                cut_text(block, end);
                return table->unfinished.failed ? SUBLEVEL_ERROR_MEMORY : SUBLEVEL_OK;
            }
    }
    return refuse_long_line(table);
}

static SublevelStatus read_head(SlTextTable *table) {
    SlText *head = &table->head;
    SublevelStatus status = sl_stream_open(table->context, table->path, &table->stream);
    for (int64_t lines = 0, seen = 0;
         status == SUBLEVEL_OK && lines < FEWEST_HEAD_LINES && seen < SL_LONGEST_LINE;) {
        if ((status = sl_text_table_next_lines(table, head)) != SUBLEVEL_OK || head->length == seen)
            break;
        for (SlCursor cursor = {.at = head->data + seen, .end = head->data + head->length};
             cursor.at < cursor.end && lines < FEWEST_HEAD_LINES;) {
            const bool comment = sl_at_comment(&cursor);
            lines += sl_take_line(&cursor).length > 0 && !comment;
        }
        seen = head->length;
    }
    struct stat about;
    if (status == SUBLEVEL_OK && sl_stream_plain_start(table->stream) >= 0 &&
        stat(table->path, &about) == 0) {
        table->offset = sl_stream_plain_start(table->stream) + head->length;
        table->size = about.st_size;
    }
    return status;
}

SublevelStatus sl_text_table_open(Sublevel *context, const char *path, SlTextTable *table,
                                  SlColumnList *columns) {
    SublevelStatus status;
    *table = (SlTextTable){.context = context,
                           .path = path,
                           .label = strcmp(path, "-") == 0 ? "standard input" : path,
                           .offset = -1,
                           .size = -1};
    SL_TRY(sl_agree(context, context->rank == 0 ? read_head(table) : SUBLEVEL_OK));
    int64_t sizes[] = {table->head.length, table->offset, table->size};
    sl_broadcast(context, 0, sizes, SL_LENGTH(sizes), sizeof *sizes);
    table->offset = sizes[1];
    table->size = sizes[2];
    SL_TRY(sl_agree_allocated(context, resize_text(&table->head, sizes[0])));
    sl_broadcast(context, 0, table->head.data, table->head.length, 1);
    status =
        sl_agree(context, sl_dialect_find(context, table->label, &table->head, &table->dialect, columns));
done:
    return status;
}

/* Adds the file's bytes from `from` up to `to`. */
static SublevelStatus fetch(const SlTextTable *table, int descriptor, int64_t from, int64_t to,
                            SlText *block) {
    int64_t filled = block->length;
    if (!resize_text(block, filled + to - from))
        return SUBLEVEL_ERROR_MEMORY;
    for (ssize_t got; from < to; from += got, filled += got)
        if ((got = pread(descriptor, block->data + filled, (size_t)(to - from), from)) <= 0)
            return SL_FAIL(table->context, SUBLEVEL_ERROR_IO, "%s: cannot be read: %s", table->label,
                           got < 0 ? strerror(errno) : "it shrank meanwhile");
    return SUBLEVEL_OK;
}

/* The lines that start within the block of bytes at `from` lie in `block` from `*start` on. */
static SublevelStatus file_block(const SlTextTable *table, int descriptor, int64_t from, SlText *block,
                                 int64_t *start) {
    int64_t to = sl_min(from + block_bytes(table), table->size);
    if (from >= to)
        return SUBLEVEL_OK;
    SublevelStatus status = fetch(table, descriptor, from - 1, to, block);
    const char *end = status == SUBLEVEL_OK ? memchr(block->data, '\n', (size_t)block->length) : NULL;
    *start = end ? end + 1 - block->data : block->length;
    for (int64_t step = 256; status == SUBLEVEL_OK && *start < block->length && to < table->size &&
                             block->data[block->length - 1] != '\n';
         to += step, step *= 2) {
        const int64_t searched = block->length;
        status = searched > SL_LONGEST_LINE
                     ? refuse_long_line(table)
                     : fetch(table, descriptor, to, sl_min(to + step, table->size), block);
        if (status == SUBLEVEL_OK &&
            (end = memchr(block->data + searched, '\n', (size_t)(block->length - searched))))
            cut_text(block, end + 1 - block->data);
    }
    return status;
}

/* Rank 0 reads a block for each rank in turn, and keeps the first. A rank takes its block only once it has
 * said that there is room. */
static SublevelStatus deal_blocks(SlTextTable *table, SlText *block) {
    Sublevel *context = table->context;
    int length, room;
    if (context->rank > 0) {
        MPI_Recv(&length, 1, MPI_INT, 0, BLOCK_TAG, context->comm, MPI_STATUS_IGNORE);
        room = resize_text(block, length);
        MPI_Send(&room, 1, MPI_INT, 0, BLOCK_TAG, context->comm);
        if (room)
            MPI_Recv(block->data, length, MPI_CHAR, 0, BLOCK_TAG, context->comm, MPI_STATUS_IGNORE);
        return room ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
    }
    SlText other = {0};
    SublevelStatus status = sl_text_table_next_lines(table, block);
    for (int rank = 1; rank < context->size; rank++) {
        cut_text(&other, 0);
        status = status == SUBLEVEL_OK ? sl_text_table_next_lines(table, &other) : status;
        length = status == SUBLEVEL_OK ? (int)other.length : 0;
        MPI_Send(&length, 1, MPI_INT, rank, BLOCK_TAG, context->comm);
        MPI_Recv(&room, 1, MPI_INT, rank, BLOCK_TAG, context->comm, MPI_STATUS_IGNORE);
        if (room)
            MPI_Send(other.data, length, MPI_CHAR, rank, BLOCK_TAG, context->comm);
    }
    sl_text_free(&other);
    return status;
}

typedef struct {
    SlParser parser;
    SlRows *rows;
    int64_t passed[2]; /* the rows and the lines of earlier rounds, on all ranks */
} Progress;

/* Every rank parses one block; the blocks follow each other in rank order. */
static SublevelStatus parse_round(SlTextTable *table, const char *text, int64_t length, Progress *progress) {
    Sublevel *context = table->context;
    SlRows *rows = progress->rows;
    const int64_t had = rows->count;
    SublevelStatus status = sl_parser_read(&progress->parser, text, length, rows);
    int64_t own[] = {rows->count - had, progress->parser.lines}, before[2];
    for (int k = 0; k < 2; k++) {
        before[k] = progress->passed[k] + sl_total_before(context, own[k]);
        progress->passed[k] += sl_total(context, own[k]);
    }
    if (status == SUBLEVEL_ERROR_INPUT)
        sl_set_message(context, "%s: line %" PRId64 ": %s", table->label, before[1] + own[1] + 1,
                       progress->parser.fault.data);
    if (status == SUBLEVEL_OK && !sl_rows_add_run(rows, before[0], own[0]))
        status = SUBLEVEL_ERROR_MEMORY;
    return sl_agree(context, status);
}

SublevelStatus sl_text_table_load(SlTextTable *table, const SlColumnList *columns,
                                  const SlSelection *selection, SlRows *rows) {
    SublevelStatus status;
    Sublevel *context = table->context;
    const SlDialect *dialect = &table->dialect;
    const bool plain = table->offset >= 0;
    Progress progress = {.rows = rows, .passed = {0, dialect->lines}};
    SlText block = {0};
    int descriptor = table->offset < table->size ? open(table->path, O_RDONLY | O_CLOEXEC) : -1;
    SL_TRY(sl_agree(context, table->offset < table->size && descriptor < 0
                                 ? SL_FAIL(context, SUBLEVEL_ERROR_IO, "%s: cannot be read by rank %d: %s",
                                           table->label, context->rank, strerror(errno))
                                 : SUBLEVEL_OK));
    SL_TRY(sl_agree_allocated(context, sl_parser_create(dialect, columns, selection, &progress.parser) &&
                                           sl_rows_reserve(rows, selection, 0) && resize_text(&block, 0)));
    const int64_t head_bytes = context->rank == 0 ? table->head.length - dialect->start : 0;
    SL_TRY(parse_round(table, table->head.data + table->head.length - head_bytes, head_bytes, &progress));
    for (int64_t from = table->offset; !plain || from < table->size;
         from += context->size * block_bytes(table)) {
        int64_t start = 0;
        cut_text(&block, 0);
        SL_TRY(sl_agree(context, plain ? file_block(table, descriptor,
                                                    from + context->rank * block_bytes(table), &block, &start)
                                       : deal_blocks(table, &block)));
        if (!plain && sl_total(context, block.length) == 0)
            break;
        SL_TRY(parse_round(table, block.data + start, block.length - start, &progress));
        if (plain)
            sl_progress(context, from, table->size);
    }
    table->restarts = sl_total(context, progress.parser.restarts);
    table->cut = sl_total(context, progress.parser.cut) > 0;
done:
    if (descriptor >= 0)
        close(descriptor);
    sl_parser_free(&progress.parser);
    sl_text_free(&block);
    return status;
}

void sl_text_table_close(SlTextTable *table) {
    sl_stream_close(table->stream);
    sl_text_free(&table->head);
    sl_text_free(&table->unfinished);
    *table = (SlTextTable){0};
}
