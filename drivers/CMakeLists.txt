add_library(steadyd_drivers STATIC unique_fd.cpp)
target_link_libraries(steadyd_drivers PUBLIC steadyd_core spdlog::spdlog)
steadyd_subdirectories()
