/* A stretch of DNA. */
#ifndef SL_MODEL_DNA_SEQUENCE_H
#define SL_MODEL_DNA_SEQUENCE_H

#include "base/text.h"

enum { SL_BASES = 4, SL_UNKNOWN_BASE = 4, SL_LONGEST_SEQUENCE = 100000 };

/* Starts as {0}. */
typedef struct {
    SlStrings record; /* one name */
    int64_t start;    /* of the stretch in its record, counted from 1 */
    int64_t length;
    uint8_t *bases; /* 0 to 3 for A, C, G and T, or SL_UNKNOWN_BASE */
} SlSequence;

#endif
