find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(steadyd_daemon STATIC exit_status.cpp system_config.cpp)
target_link_libraries(steadyd_daemon
    PUBLIC steadyd_config steadyd_drivers
    PRIVATE Boost::headers nlohmann_json::nlohmann_json)
set_source_files_properties(system_config.cpp PROPERTIES COMPILE_DEFINITIONS
    STEADYD_CONFIG_FILE="${CMAKE_INSTALL_FULL_SYSCONFDIR}/steadyd/steadyd.toml")
if(STEADYD_SANITIZE MATCHES thread)
    # ThreadSanitizer cannot follow Asio's fences, and GCC says so. Its queue has a mutex as well.
    target_compile_definitions(steadyd_daemon PRIVATE BOOST_ASIO_DISABLE_FENCED_BLOCK)
endif()
steadyd_subdirectories()

# CLI11 is slow to compile, so one file reads the command lines of both programs.
add_library(steadyd_command_line STATIC command_line.cpp)
target_link_libraries(steadyd_command_line PUBLIC steadyd_daemon PRIVATE CLI11::CLI11)
target_compile_definitions(steadyd_command_line PRIVATE STEADYD_VERSION="${PROJECT_VERSION}")

foreach(program steadyd steadyctl)
    add_executable(${program} ${program}.cpp)
    target_link_libraries(${program} PRIVATE steadyd_command_line)
    install(TARGETS ${program})
    install(FILES completion.bash RENAME ${program}
            DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
