steadyd_test(config_test SOURCES config_test.cpp LIBRARIES steadyd_config)
