target_sources(steadyd_daemon PRIVATE
    batch.cpp change_queue.cpp configuration.cpp controller.cpp daemon.cpp requests.cpp
    subcommands.cpp)

# CLI11 is slow to compile, so one file reads the command lines of both programs.
find_package(CLI11 REQUIRED)
add_library(steadyd_command_line STATIC command_line.cpp)
target_link_libraries(steadyd_command_line PUBLIC steadyd_daemon PRIVATE CLI11::CLI11)

foreach(program steadyd steadyctl)
    add_executable(${program} ${program}.cpp)
    target_link_libraries(${program} PRIVATE steadyd_command_line)
    install(TARGETS ${program})
    install(FILES completion.bash RENAME ${program}
            DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
