target_sources(steadyd_daemon PRIVATE
    client.cpp configuration.cpp controller.cpp figures.cpp output.cpp protocol.cpp requests.cpp
    server.cpp socket_file.cpp subcommands.cpp)
