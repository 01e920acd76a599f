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
steadyd_fuzzer(y4m core/image/frame.cpp drivers/base/unique_fd.cpp drivers/pixels/convert.cpp
               drivers/pixels/depth.cpp drivers/pixels/grey_window.cpp
               drivers/y4m/y4m_header.cpp drivers/y4m/y4m_source.cpp
               drivers/streams/file_error.cpp drivers/streams/input_stream.cpp
               drivers/streams/spans.cpp drivers/streams/stop.cpp)
steadyd_fuzzer(gyro_text core/gyro/orientation.cpp drivers/base/unique_fd.cpp drivers/gyro/clock_map.cpp
               drivers/gyro/format.cpp drivers/gyro/log.cpp drivers/gyro/port.cpp drivers/gyro/recorded.cpp
               drivers/gyro/text_sensor.cpp drivers/text/displacements.cpp drivers/text/fields.cpp
               drivers/text/fifo.cpp drivers/text/lines.cpp drivers/text/utf16.cpp drivers/text/table.cpp
               drivers/streams/file_error.cpp drivers/streams/stop.cpp)
steadyd_fuzzer(lens_profile core/gyro/lens.cpp core/gyro/orientation.cpp drivers/gyro/format.cpp
               drivers/gyro/lens_profile.cpp drivers/text/fields.cpp
               drivers/text/lines.cpp drivers/text/utf16.cpp drivers/streams/file_error.cpp)
steadyd_fuzzer(motion_track core/gyro/gravity.cpp core/gyro/orientation.cpp drivers/gyro/camm.cpp
               drivers/gyro/format.cpp drivers/gyro/gpmf.cpp drivers/text/fields.cpp)
