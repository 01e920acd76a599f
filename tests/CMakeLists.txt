find_package(GTest REQUIRED)
add_custom_target(thread_tests)
steadyd_subdirectories()
