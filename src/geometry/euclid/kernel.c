#include "geometry/euclid/kernel.h"

#include <stdlib.h>
#include <string.h>

const SlKdKernel *sl_kd_kernel(void) {
#ifdef __x86_64__
    const char *name = getenv("SUBLEVEL_KERNEL");
    if (name && strcmp(name, sl_kd_portable.name) == 0)
        return &sl_kd_portable;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("popcnt")) {
        bool held_back = name && strcmp(name, sl_kd_avx2.name) == 0;
        return __builtin_cpu_supports("avx512f") && !held_back ? &sl_kd_avx512 : &sl_kd_avx2;
    }
#endif
    return &sl_kd_portable;
}

const char *sl_kd_kernel_name(void) {
    return sl_kd_kernel()->name;
}
