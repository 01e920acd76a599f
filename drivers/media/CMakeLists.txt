unset(STEADYD_LIBAV_PACKAGES CACHE)
if(NOT STEADYD_LIBAV)
    target_sources(steadyd_drivers PRIVATE without_libav.cpp)
    return()
endif()
set(libraries libavformat libavcodec libavutil libswscale)
pkg_check_modules(LIBAV REQUIRED ${libraries})
target_sources(steadyd_drivers PRIVATE connection.cpp damage.cpp decoder.cpp demuxer.cpp encoder.cpp
               endings.cpp importer.cpp libav.cpp libav_functions.cpp media_sink.cpp media_source.cpp
               muxer.cpp side_data.cpp timeline.cpp tracks.cpp)
# It is not linked: see libav_functions.h.
target_include_directories(steadyd_drivers SYSTEM PRIVATE ${LIBAV_INCLUDE_DIRS})
target_link_libraries(steadyd_drivers PRIVATE ${CMAKE_DL_LIBS})

# For tools/package. Debian names a library's package after its major version.
foreach(library ${libraries})
    string(REGEX MATCH "^[0-9]+" major ${LIBAV_${library}_VERSION})
    list(APPEND packages ${library}${major})
endforeach()
set(STEADYD_LIBAV_PACKAGES "${packages}" CACHE INTERNAL "")
