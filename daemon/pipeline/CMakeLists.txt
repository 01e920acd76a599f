target_sources(steadyd_daemon PRIVATE capture.cpp clashes.cpp governor.cpp inputs.cpp meter.cpp
               output.cpp output_set.cpp pipeline.cpp solver.cpp tap.cpp)
