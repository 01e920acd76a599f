target_sources(steadyd_drivers PRIVATE open_sink.cpp trace_sink.cpp y4m_sink.cpp)
