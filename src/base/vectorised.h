/* SL_VECTORISED compiles a function for several instruction sets, of which the loader picks one. The
 * function's result must not depend on the width of the registers. */
#ifndef SL_BASE_VECTORISED_H
#define SL_BASE_VECTORISED_H

#include <stdlib.h> /* for __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define SL_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#endif
#endif
#ifndef SL_VECTORISED
#define SL_VECTORISED
#endif

/* For the helpers of such a function: one that is not inlined has only the narrowest instructions. */
#define SL_INLINE static inline __attribute__((always_inline))

#endif
