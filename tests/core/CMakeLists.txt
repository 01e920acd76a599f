steadyd_test(core_test SOURCES frame_test.cpp LIBRARIES steadyd_core)
