add_executable(steadyd-sweep footage.cpp invariants.cpp main.cpp texture.cpp weather.cpp)
target_link_libraries(steadyd-sweep PRIVATE test_scene parameter_overrides)
target_compile_definitions(steadyd-sweep PRIVATE STEADYD_SHORTFALLS="${CMAKE_CURRENT_SOURCE_DIR}/shortfalls.txt")
set_target_properties(steadyd-sweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# The sanitisers look for faults of memory, which fewer scenes show as well.
if(STEADYD_SANITIZE)
    add_test(NAME sweep COMMAND steadyd-sweep 1 12)
else()
    add_test(NAME sweep COMMAND steadyd-sweep 1 60)
endif()
set_tests_properties(sweep PROPERTIES LABELS unit TIMEOUT 900)
