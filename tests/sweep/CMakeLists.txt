add_executable(steadyd-sweep footage.cpp invariants.cpp main.cpp texture.cpp)
target_link_libraries(steadyd-sweep PRIVATE test_scene parameter_overrides)
target_compile_definitions(steadyd-sweep PRIVATE STEADYD_SHORTFALLS="${CMAKE_CURRENT_SOURCE_DIR}/shortfalls.txt")
set_target_properties(steadyd-sweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# The sanitisers look for faults of memory, which fewer scenes show as well.
add_test(NAME sweep COMMAND steadyd-sweep 1 $<IF:$<BOOL:${STEADYD_SANITIZE}>,12,60>)
set_tests_properties(sweep PROPERTIES LABELS unit TIMEOUT 900)
