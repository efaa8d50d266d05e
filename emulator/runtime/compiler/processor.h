/* Whether the processor and the system run x86-64-v3. All that have AVX2, FMA, BMI and BMI2 have
   the rest of it. */

#if defined(_MSC_VER) && defined(_M_X64) && !defined(_M_ARM64EC)

#include <intrin.h>

static int has_bit(int word, int bit) { return (word >> bit) & 1; }

static int runs_x86_64_v3(void) {
    enum { EAX, EBX, ECX };
    enum { FMA = 12, OSXSAVE = 27, BMI = 3, AVX2 = 5, BMI2 = 8, SSE_AND_AVX_STATE = 6 };
    int highest[4], basic[4], extended[4];
    __cpuidex(highest, 0, 0);
    if (highest[EAX] < 7)
        return 0;
    __cpuidex(basic, 1, 0);
    __cpuidex(extended, 7, 0);
    return has_bit(basic[ECX], FMA) && has_bit(extended[EBX], AVX2) &&
           has_bit(extended[EBX], BMI) && has_bit(extended[EBX], BMI2) &&
           has_bit(basic[ECX], OSXSAVE) && (_xgetbv(0) & SSE_AND_AVX_STATE) == SSE_AND_AVX_STATE;
}

#elif defined(__x86_64__)

static int runs_x86_64_v3(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
}

#else

static int runs_x86_64_v3(void) { return 0; }

#endif
