target_sources(steadyd_core PRIVATE area.cpp frame.cpp inpaint.cpp storage.cpp)
