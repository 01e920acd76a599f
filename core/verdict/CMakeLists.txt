target_sources(steadyd_core PRIVATE
    blank.cpp classifier.cpp light_leap.cpp likeness.cpp repeats.cpp)
