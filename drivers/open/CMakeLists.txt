target_sources(steadyd_drivers PRIVATE
    open_sink.cpp open_source.cpp sink_depth.cpp sink_name.cpp source_name.cpp split_sink.cpp)
