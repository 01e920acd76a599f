steadyd_test(gyro_fusion_test SOURCES fusion_test.cpp LIBRARIES steadyd_core)
