target_sources(steadyd_core PRIVATE classifier.cpp light_leap.cpp likeness.cpp repeats.cpp)
