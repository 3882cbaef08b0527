/* A waiting rank spins, so every call that can wait is wrapped here, whether we make it or HDF5 does. */
#include "traffic.h"

#include <mpi.h>
#include <stdbool.h>
#include <time.h>

#include "footprint.h"

static const double GLANCE_INTERVAL = 1e-3; /* seconds of compute */

static struct {
    bool on;
    int depth; /* MPI may call itself */
    double resumed, glanced;
    Traffic sum;
} meter;

static double processor_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void enter(void) {
    if (!meter.on || meter.depth++ > 0)
        return;
    meter.sum.compute_seconds += processor_seconds() - meter.resumed;
    if (meter.sum.compute_seconds > meter.glanced + GLANCE_INTERVAL) {
        meter.glanced = meter.sum.compute_seconds;
        footprint_glance();
    }
}

static void enter_counting(double *calls, int count, MPI_Datatype type, MPI_Comm comm) {
    int size = 0, ranks = 1;
    enter();
    if (meter.depth != 1 || PMPI_Comm_size(comm, &ranks) != MPI_SUCCESS || ranks == 1)
        return;
    ++*calls;
    if (count > 0 && PMPI_Type_size(type, &size) == MPI_SUCCESS)
        meter.sum.bytes_sent += (double)count * size;
}

static void enter_sending(int count, MPI_Datatype type, MPI_Comm comm) {
    enter_counting(&meter.sum.messages_sent, count, type, comm);
}

static void enter_collective(int count, MPI_Datatype type, MPI_Comm comm) {
    enter_counting(&meter.sum.collective_calls, count, type, comm);
}

static int leave(int result) {
    if (meter.on && --meter.depth == 0)
        meter.resumed = processor_seconds();
    return result;
}

void traffic_start(void) {
    meter.on = true;
    meter.resumed = processor_seconds();
}

void traffic_stop(void) {
    meter.on = false;
}

Traffic traffic_so_far(void) {
    enter();
    leave(MPI_SUCCESS);
    return meter.sum;
}

void traffic_meet(void) {
    MPI_Barrier(MPI_COMM_WORLD);
}

/* A rank's share of a page depends on who else maps it, so it is read while all stand still. */
int MPI_Barrier(MPI_Comm comm) {
    enter_collective(0, MPI_BYTE, comm);
    if (meter.depth == 1 && PMPI_Barrier(comm) == MPI_SUCCESS)
        footprint_share();
    return leave(PMPI_Barrier(comm));
}

int MPI_Send(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm) {
    enter_sending(count, datatype, comm);
    return leave(PMPI_Send(buf, count, datatype, dest, tag, comm));
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request) {
    enter_sending(dest == MPI_PROC_NULL ? 0 : count, datatype, comm);
    return leave(PMPI_Isend(buf, count, datatype, dest, tag, comm, request));
}

int MPI_Recv(void *buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm,
             MPI_Status *status) {
    enter();
    return leave(PMPI_Recv(buf, count, datatype, source, tag, comm, status));
}

int MPI_Irecv(void *buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm,
              MPI_Request *request) {
    enter();
    return leave(PMPI_Irecv(buf, count, datatype, source, tag, comm, request));
}

int MPI_Sendrecv(const void *sendbuf, int sendcount, MPI_Datatype sendtype, int dest, int sendtag,
                 void *recvbuf, int recvcount, MPI_Datatype recvtype, int source, int recvtag, MPI_Comm comm,
                 MPI_Status *status) {
    enter_sending(sendcount, sendtype, comm);
    return leave(PMPI_Sendrecv(sendbuf, sendcount, sendtype, dest, sendtag, recvbuf, recvcount, recvtype,
                               source, recvtag, comm, status));
}

int MPI_Wait(MPI_Request *request, MPI_Status *status) {
    enter();
    return leave(PMPI_Wait(request, status));
}

int MPI_Waitall(int count, MPI_Request requests[], MPI_Status *statuses) {
    enter();
    return leave(PMPI_Waitall(count, requests, statuses));
}

int MPI_Waitany(int count, MPI_Request requests[], int *index, MPI_Status *status) {
    enter();
    return leave(PMPI_Waitany(count, requests, index, status));
}

/* It may yield the core, or move others' messages on. */
int MPI_Test(MPI_Request *request, int *flag, MPI_Status *status) {
    enter();
    return leave(PMPI_Test(request, flag, status));
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm) {
    enter_collective(count, datatype, comm);
    return leave(PMPI_Bcast(buffer, count, datatype, root, comm));
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
    enter_collective(count, datatype, comm);
    return leave(PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm));
}

int MPI_Scan(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) {
    enter_collective(count, datatype, comm);
    return leave(PMPI_Scan(sendbuf, recvbuf, count, datatype, op, comm));
}

int MPI_Exscan(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
               MPI_Comm comm) {
    enter_collective(count, datatype, comm);
    return leave(PMPI_Exscan(sendbuf, recvbuf, count, datatype, op, comm));
}

int MPI_Gather(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf, int recvcount,
               MPI_Datatype recvtype, int root, MPI_Comm comm) {
    enter_collective(sendbuf == MPI_IN_PLACE ? 0 : sendcount, sendtype, comm);
    return leave(PMPI_Gather(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, root, comm));
}

int MPI_Alltoall(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf, int recvcount,
                 MPI_Datatype recvtype, MPI_Comm comm) {
    int ranks = 1;
    PMPI_Comm_size(comm, &ranks);
    enter_collective(recvcount * (ranks - 1), recvtype, comm);
    return leave(PMPI_Alltoall(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, comm));
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm *newcomm) {
    enter();
    return leave(PMPI_Comm_dup(comm, newcomm));
}

int MPI_Comm_split(MPI_Comm comm, int color, int key, MPI_Comm *newcomm) {
    enter();
    return leave(PMPI_Comm_split(comm, color, key, newcomm));
}

int MPI_Comm_split_type(MPI_Comm comm, int split_type, int key, MPI_Info info, MPI_Comm *newcomm) {
    enter();
    return leave(PMPI_Comm_split_type(comm, split_type, key, info, newcomm));
}

int MPI_File_open(MPI_Comm comm, const char *filename, int amode, MPI_Info info, MPI_File *fh) {
    enter();
    return leave(PMPI_File_open(comm, filename, amode, info, fh));
}

int MPI_File_close(MPI_File *fh) {
    enter();
    return leave(PMPI_File_close(fh));
}

int MPI_File_sync(MPI_File fh) {
    enter();
    return leave(PMPI_File_sync(fh));
}

int MPI_File_set_size(MPI_File fh, MPI_Offset size) {
    enter();
    return leave(PMPI_File_set_size(fh, size));
}

int MPI_File_set_view(MPI_File fh, MPI_Offset disp, MPI_Datatype etype, MPI_Datatype filetype,
                      const char *datarep, MPI_Info info) {
    enter();
    return leave(PMPI_File_set_view(fh, disp, etype, filetype, datarep, info));
}

int MPI_File_read_at_all(MPI_File fh, MPI_Offset offset, void *buf, int count, MPI_Datatype datatype,
                         MPI_Status *status) {
    enter();
    return leave(PMPI_File_read_at_all(fh, offset, buf, count, datatype, status));
}

int MPI_File_write_at_all(MPI_File fh, MPI_Offset offset, const void *buf, int count, MPI_Datatype datatype,
                          MPI_Status *status) {
    enter();
    return leave(PMPI_File_write_at_all(fh, offset, buf, count, datatype, status));
}
