target_sources(steadyd_core PRIVATE constraints.cpp coverage.cpp forecast.cpp horizon.cpp intent.cpp margin.cpp
    plan.cpp view_planner.cpp virtual_camera.cpp zoom.cpp)
