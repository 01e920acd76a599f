target_sources(steadyd_core PRIVATE
    denoiser.cpp horn_schunck.cpp solver.cpp step_kernels.cpp step_lengths.cpp step_plain.cpp)
set_source_files_properties(step_kernels.cpp TARGET_DIRECTORY steadyd_core
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Each Highway target compiles every kernel once more. This leaves the baseline, SSE4, AVX2 and AVX3
# on x86, and NEON on aarch64. tools/test-cpus reads the list from here.
target_compile_definitions(steadyd_core PUBLIC
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
