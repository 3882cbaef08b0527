#define LANES 16
#include "space/euclid/kernel_body.h"

const SlKdKernel sl_kd_avx512 = KERNEL("avx512");
