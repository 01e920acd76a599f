target_sources(steadyd_daemon PRIVATE folders.cpp)
