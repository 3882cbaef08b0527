#define LANES 16
#include "geometry/euclid/kernel_body.h"

const SlKdKernel sl_kd_avx512 = KERNEL("avx512");
