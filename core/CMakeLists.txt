add_library(steadyd_core STATIC)
# These let the compiler vectorise the plain loops too.
target_compile_options(steadyd_core PRIVATE -fno-math-errno -fno-trapping-math)
# GCC would pack a point's two numbers by way of the stack, and each such load then stalls.
target_compile_options(steadyd_core PRIVATE -fno-tree-slp-vectorize)
target_link_libraries(steadyd_core PUBLIC opencv PkgConfig::HWY Threads::Threads)

# Each Highway target compiles every kernel once more. This leaves the baseline, SSE4, AVX2 and AVX3
# on x86, and NEON on aarch64. tools/test-cpus reads the list from here.
target_compile_definitions(steadyd_core PUBLIC
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")

# Highway includes a kernel's file once for each instruction set, so it is compiled by itself.
function(steadyd_kernels source)
    target_sources(steadyd_core PRIVATE ${source})
    set_source_files_properties(${source} TARGET_DIRECTORY steadyd_core
        PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# The plain twins of the kernels are their documentation and the tests' oracles. Only tests link them.
add_library(steadyd_plain STATIC EXCLUDE_FROM_ALL)
target_compile_options(steadyd_plain PRIVATE $<TARGET_PROPERTY:steadyd_core,COMPILE_OPTIONS>)
target_link_libraries(steadyd_plain PUBLIC steadyd_core)
function(steadyd_plain_twin source)
    target_sources(steadyd_plain PRIVATE ${source})
endfunction()

steadyd_subdirectories()
