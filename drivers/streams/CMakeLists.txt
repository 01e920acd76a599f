target_sources(steadyd_drivers PRIVATE disk_room.cpp disk_sync.cpp file_error.cpp input_stream.cpp output_stream.cpp
               reserved_file.cpp spans.cpp stop.cpp)
