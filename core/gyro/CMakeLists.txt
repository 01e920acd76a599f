target_sources(steadyd_core PRIVATE arbiter.cpp estimate.cpp filter.cpp flow.cpp fusion.cpp gravity.cpp lens.cpp
    orientation.cpp search.cpp shutter.cpp sync.cpp track.cpp weight.cpp)
