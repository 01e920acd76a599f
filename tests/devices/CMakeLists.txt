find_package(JPEG REQUIRED)
steadyd_test(devices_test SOURCES decode_test.cpp reopen_test.cpp
             LIBRARIES steadyd_drivers JPEG::JPEG LABELS threads)
