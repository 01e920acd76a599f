target_sources(steadyd_daemon PRIVATE
    daemon.cpp file_watch.cpp listener.cpp logging.cpp progress.cpp)
