find_package(JPEG REQUIRED)
target_sources(steadyd_daemon PRIVATE
    access.cpp http.cpp page_state.cpp picture.cpp preview.cpp viewfinder.cpp)
target_link_libraries(steadyd_daemon PRIVATE JPEG::JPEG)

file(GLOB page CONFIGURE_DEPENDS page/*)
steadyd_embed(steadyd_daemon page.inc ${page})
