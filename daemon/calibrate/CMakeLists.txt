target_sources(steadyd_daemon PRIVATE calibrate.cpp)
