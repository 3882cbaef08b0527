/* Reading one stretch of DNA from a FASTA file. */
#ifndef SL_IO_READ_FASTA_H
#define SL_IO_READ_FASTA_H

#include "base/options.h"
#include "model/dna/sequence.h"

/* -record and -region. */
extern const SlOptions sl_fasta_options;

/* Collective: rank 0 reads, and every rank gets from 2 to SL_LONGEST_SEQUENCE bases. */
SublevelStatus sl_read_fasta(Sublevel *context, const char *path, SlSequence *sequence);
void sl_sequence_free(SlSequence *sequence);

#endif
