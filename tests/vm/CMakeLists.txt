# The tests here run in a virtual machine, through ./run and not through CTest.
add_executable(fake-gyro fake_gyro.cpp)
set_target_properties(fake-gyro PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
