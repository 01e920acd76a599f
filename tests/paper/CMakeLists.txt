steadyd_test(paper_test
    SOURCES convergence_test.cpp optimiser_test.cpp step_kernels_test.cpp
    LIBRARIES steadyd_plain)

find_package(benchmark REQUIRED)
add_executable(paper_benchmark benchmark.cpp)
target_link_libraries(paper_benchmark PRIVATE steadyd_plain benchmark::benchmark_main)

add_executable(paper_filter filter.cpp)
target_link_libraries(paper_filter PRIVATE steadyd_core)

set_target_properties(paper_benchmark paper_filter
    PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
