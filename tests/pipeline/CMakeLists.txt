steadyd_test(pipeline_test SOURCES endpoints_test.cpp parts_test.cpp stages_test.cpp
             LIBRARIES steadyd_daemon LABELS threads)
