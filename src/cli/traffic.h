/* Measures what this process spends in MPI, through MPI's profiling interface. */
#ifndef CLI_TRAFFIC_H
#define CLI_TRAFFIC_H

typedef struct {
    double compute_seconds; /* processor time outside the MPI calls that can wait for another rank */
    double bytes_sent;      /* a collective call counts its buffer once on every rank */
    double messages_sent;   /* to one rank each */
    double collective_calls;
} Traffic;

/* Until this is called, MPI calls pass straight through. */
void traffic_start(void);
void traffic_stop(void);
Traffic traffic_so_far(void);

/* A barrier at which the ranks also measure the memory that they share. */
void traffic_meet(void);

#endif
