steadyd_test(shm_test SOURCES shm_test.cpp LIBRARIES steadyd_drivers LABELS threads)

add_executable(shm_latency latency.cpp)
target_link_libraries(shm_latency PRIVATE steadyd_daemon)
set_target_properties(shm_latency PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
