/* Reading one stretch of DNA from a FASTA file. */
#ifndef SL_DNA_FASTA_H
#define SL_DNA_FASTA_H

#include "base/options.h"

enum { SL_BASES = 4, SL_UNKNOWN_BASE = 4, SL_LONGEST_SEQUENCE = 100000 };

/* Starts as {0}. */
typedef struct {
    SlStrings record; /* one name */
    int64_t start;    /* of the stretch in its record, counted from 1 */
    int64_t length;
    uint8_t *bases; /* 0 to 3 for A, C, G and T, or SL_UNKNOWN_BASE */
} SlSequence;

/* -record and -region. */
extern const SlOptions sl_fasta_options;

/* Collective: rank 0 reads, and every rank gets from 2 to SL_LONGEST_SEQUENCE bases. */
SublevelStatus sl_read_fasta(Sublevel *context, const char *path, SlSequence *sequence);
void sl_sequence_free(SlSequence *sequence);

#endif
