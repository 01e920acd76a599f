add_library(steadyd_core STATIC engine.cpp image/frame.cpp)
target_link_libraries(steadyd_core PUBLIC opencv PkgConfig::HWY Threads::Threads)
steadyd_subdirectories()
