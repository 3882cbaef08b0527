#define LANES 4
#include "space/euclid/kernel_body.h"

const SlKdKernel sl_kd_portable = KERNEL("portable");
