target_sources(steadyd_core PRIVATE lens.cpp orientation.cpp shutter.cpp)
