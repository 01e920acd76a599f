target_sources(steadyd_core PRIVATE step_lengths.cpp)

# Each Highway target compiles every kernel once more. This leaves the baseline, SSE4, AVX2 and AVX3
# on x86, and NEON on aarch64. tools/test-cpus reads the list from here.
target_compile_definitions(steadyd_core PUBLIC
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
