target_sources(steadyd_drivers PRIVATE cat.cpp name.cpp shm_file.cpp shm_sink.cpp)
install(FILES ${PROJECT_SOURCE_DIR}/include/steadyd/shm.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/steadyd)
