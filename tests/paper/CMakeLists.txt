steadyd_test(paper_test SOURCES step_kernels_test.cpp LIBRARIES steadyd_core)
