#define LANES 8
#include "geometry/euclid/kernel_body.h"

const SlKdKernel sl_kd_avx2 = KERNEL("avx2");
