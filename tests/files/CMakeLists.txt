steadyd_test(pixels_test SOURCES pixels_test.cpp LIBRARIES steadyd_drivers)
