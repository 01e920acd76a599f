target_sources(steadyd_core PRIVATE analysis.cpp constraints.cpp coverage.cpp forecast.cpp horizon.cpp intent.cpp
    known_path.cpp margin.cpp plan.cpp quadratic_program.cpp view_planner.cpp virtual_camera.cpp whole_planner.cpp
    zoom.cpp)
