target_sources(steadyd_core PRIVATE displacement_map.cpp fill.cpp gaps.cpp holes.cpp link.cpp memory.cpp seam.cpp)
steadyd_kernels(border_kernels.cpp)
steadyd_plain_twin(border_plain.cpp)
