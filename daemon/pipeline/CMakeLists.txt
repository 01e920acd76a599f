target_sources(steadyd_daemon PRIVATE
    capture.cpp clashes.cpp endpoints.cpp engine_thread.cpp first_pass.cpp generation_builder.cpp
    governor.cpp inputs.cpp meter.cpp output.cpp output_set.cpp output_spec.cpp pipeline.cpp
    source_reader.cpp tap.cpp)
