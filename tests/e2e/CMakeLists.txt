# Each test_<topic>.py runs the real programs under pytest, as one CTest test.
find_program(STEADYD_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
    cmake_path(GET script STEM stem)
    string(REPLACE "test_" "e2e_" name ${stem})
    add_test(NAME ${name} COMMAND ${STEADYD_PYTHON} -B -m pytest -q -p no:cacheprovider ${script})
    set_tests_properties(${name} PROPERTIES LABELS e2e TIMEOUT 900
                         ENVIRONMENT STEADYD_BUILD=${PROJECT_BINARY_DIR})
endforeach()
