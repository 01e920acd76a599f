target_sources(steadyd_drivers PRIVATE demo_scene.cpp demo_source.cpp open_source.cpp
               y4m_header.cpp y4m_source.cpp)
