target_sources(steadyd_drivers PRIVATE without_libav.cpp)
