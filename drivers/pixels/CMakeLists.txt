find_library(YUV_LIBRARY yuv REQUIRED)
target_sources(steadyd_drivers PRIVATE convert.cpp depth.cpp fit.cpp grey_window.cpp)
target_link_libraries(steadyd_drivers PRIVATE ${YUV_LIBRARY})
