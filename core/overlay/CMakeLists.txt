target_sources(steadyd_core PRIVATE eraser.cpp finder.cpp fixed_edges.cpp paster.cpp round_mask.cpp)
