target_sources(steadyd_core PRIVATE frame.cpp storage.cpp)
