#define LANES 4
#include "geometry/euclid/kernel_body.h"

const SlKdKernel sl_kd_portable = KERNEL("portable");
