# libFuzzer targets, which tools/fuzz builds and runs. Other builds only compile them.
option(STEADYD_FUZZ "Link the fuzzers; needs Clang" OFF)

# steadyd_fuzzer(NAME [SOURCE...]): NAME_fuzzer.cpp with the project's sources that it tests.
# Inputs to start from go into seeds/NAME.
function(steadyd_fuzzer name)
    set(target ${name}_fuzzer)
    if(STEADYD_FUZZ)
        list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/)
        add_executable(${target} ${target}.cpp ${ARGN})
        target_compile_options(${target} PRIVATE -fsanitize=fuzzer)
        target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    else()
        add_library(${target} OBJECT ${target}.cpp)
    endif()
    target_link_libraries(${target} PRIVATE opencv spdlog::spdlog ${YUV_LIBRARY})
endfunction()

steadyd_fuzzer(shm)
steadyd_fuzzer(y4m core/image/frame.cpp drivers/unique_fd.cpp drivers/pixels/convert.cpp
               drivers/sources/y4m_header.cpp drivers/sources/y4m_source.cpp
               drivers/streams/file_error.cpp drivers/streams/input_stream.cpp
               drivers/streams/spans.cpp drivers/streams/stop.cpp)
steadyd_fuzzer(gyro_text core/gyro/orientation.cpp drivers/unique_fd.cpp drivers/imu/clock_map.cpp
               drivers/imu/format.cpp drivers/imu/log.cpp drivers/imu/port.cpp
               drivers/imu/text_sensor.cpp drivers/text/displacements.cpp drivers/text/fields.cpp
               drivers/text/fifo.cpp drivers/text/lines.cpp drivers/text/table.cpp
               drivers/streams/file_error.cpp drivers/streams/stop.cpp)
steadyd_fuzzer(lens_profile core/gyro/lens.cpp drivers/imu/lens_profile.cpp drivers/text/fields.cpp
               drivers/text/lines.cpp drivers/streams/file_error.cpp)
