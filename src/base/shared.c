/* An MPI shared window would do, but it lives in /dev/shm, which containers keep tiny, and a job that
 * outgrows it dies of a bus error. An anonymous file has no such limit, and its failures can be reported. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for memfd_create */
#endif
#include "base/shared.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HUGE_PAGE = 1 << 21 };

typedef struct {
    int64_t process, descriptor, inode;
} Address;

static size_t whole_pages(size_t bytes) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (bytes / page + 1) * page;
}

static int open_leaders_file(const Address *address) {
    char path[64];
    struct stat facts;
    snprintf(path, sizeof path, "/proc/%d/fd/%d", (int)address->process, (int)address->descriptor);
    /* In another process namespace the path names some other file, or none. */
    if (stat(path, &facts) != 0 || (int64_t)facts.st_ino != address->inode)
        return -1;
    return open(path, O_RDWR | O_CLOEXEC);
}

/* Maps the file at an address that huge pages can serve. */
static void *map_aligned(int file, size_t bytes) {
    char *room = mmap(NULL, bytes + HUGE_PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED)
        return MAP_FAILED;
    const size_t skipped = -(uintptr_t)room % HUGE_PAGE;
    void *data = mmap(room + skipped, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, file, 0);
    munmap(room, data == MAP_FAILED ? bytes + skipped : skipped);
    munmap(room + skipped + bytes, HUGE_PAGE - skipped);
    return data;
}

/* Shared memory gets huge pages only on request, from Linux 6.1 on. Without them every member faults on every
 * small page. The members take turns, which also spreads the array over their sockets. */
static void ask_for_huge_pages(const SlHost *host, const SlShared *shared) {
    const int collapse = 25; /* MADV_COLLAPSE, which older headers lack */
    for (size_t page = (size_t)host->member; page < shared->bytes / HUGE_PAGE;
         page += (size_t)host->members) {
        char *start = (char *)shared->data + page * HUGE_PAGE;
        *(volatile char *)start = 0;
        if (madvise(start, HUGE_PAGE, collapse) != 0)
            break;
    }
}

/* Collective over the host; MAP_FAILED on the members where it failed. */
static void *map_together(SlHost *host, size_t bytes) {
    Address address = {getpid(), -1, 0};
    struct stat facts;
    int file = host->member == 0 ? memfd_create("sublevel", MFD_CLOEXEC) : -1;
    if (file >= 0 && ftruncate(file, (off_t)bytes) == 0 && fstat(file, &facts) == 0)
        address = (Address){getpid(), file, (int64_t)facts.st_ino};
    MPI_Bcast(&address, sizeof address, MPI_BYTE, 0, host->comm);
    if (host->member != 0 && address.descriptor >= 0)
        file = open_leaders_file(&address);
    void *data = file >= 0 && address.descriptor >= 0 ? map_aligned(file, bytes) : MAP_FAILED;
    MPI_Barrier(host->comm);
    if (file >= 0)
        close(file);
    return data;
}

static void split_host(SlHost *host, int most) {
    MPI_Comm whole = host->comm;
    MPI_Comm_rank(whole, &host->member);
    MPI_Comm_split(whole, host->member / most, host->member, &host->comm);
    MPI_Comm_free(&whole);
    MPI_Comm_rank(host->comm, &host->member);
    MPI_Comm_size(host->comm, &host->members);
}

void sl_host_create(Sublevel *context, SlHost *host) {
    const char *setting = getenv("SUBLEVEL_RANKS_A_COPY");
    const int64_t most = setting ? strtoll(setting, NULL, 10) : 0;
    host->context = context;
    MPI_Comm_split_type(context->comm, MPI_COMM_TYPE_SHARED, context->rank, MPI_INFO_NULL, &host->comm);
    split_host(host, (int)(most > 0 ? sl_min(most, context->size) : context->size));
    if (host->members > 1) {
        void *trial = map_together(host, whole_pages(0));
        int works = trial != MAP_FAILED;
        if (works)
            munmap(trial, whole_pages(0));
        MPI_Allreduce(MPI_IN_PLACE, &works, 1, MPI_INT, MPI_MIN, host->comm);
        if (!works)
            split_host(host, 1);
    }
    MPI_Comm_split(context->comm, host->member == 0 ? 0 : MPI_UNDEFINED, context->rank, &host->leaders);
}

void sl_host_free(SlHost *host) {
    if (!host->context)
        return;
    MPI_Comm_free(&host->comm);
    if (host->leaders != MPI_COMM_NULL)
        MPI_Comm_free(&host->leaders);
    *host = (SlHost){0};
}

void sl_host_meet(void *host) {
    atomic_thread_fence(memory_order_seq_cst);
    MPI_Barrier(((SlHost *)host)->comm);
    atomic_thread_fence(memory_order_seq_cst);
}

SublevelStatus sl_shared_create(SlHost *host, int64_t count, size_t size, SlShared *shared) {
    const size_t bytes = whole_pages((size_t)count * size);
    void *data = host->members > 1
                     ? map_together(host, bytes)
                     : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data != MAP_FAILED) {
        madvise(data, bytes, MADV_HUGEPAGE);
        *shared = (SlShared){data, bytes};
        if (host->members > 1)
            ask_for_huge_pages(host, shared);
    }
    return sl_agree_allocated(host->context, shared->data);
}

void sl_shared_publish(SlHost *host, void *data, int64_t count, size_t size) {
    const int64_t bytes = count * (int64_t)size, step = sl_min(host->context->transfer_limit, 1 << 24);
    sl_host_meet(host);
    if (host->members == host->context->size)
        return;
    for (int64_t done = 0; host->member == 0 && done < bytes; done += step)
        MPI_Allreduce(MPI_IN_PLACE, (char *)data + done, (int)sl_min(bytes - done, step), MPI_BYTE, MPI_BOR,
                      host->leaders);
    sl_host_meet(host);
}

void sl_shared_free(SlShared *shared) {
    if (shared->data)
        munmap(shared->data, shared->bytes);
    *shared = (SlShared){0};
}
