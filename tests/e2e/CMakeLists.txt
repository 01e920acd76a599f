# Each test_<topic>.py runs the real programs under pytest, as one CTest test.
find_program(STEADYD_PYTHON python3 HINTS /usr/bin REQUIRED)

# steadyd_pytest(NAME LABEL ARGUMENT...)
function(steadyd_pytest name label)
    add_test(NAME ${name} COMMAND ${STEADYD_PYTHON} -B -m pytest -q -p no:cacheprovider ${ARGN})
    set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT 900
                         ENVIRONMENT STEADYD_BUILD=${PROJECT_BINARY_DIR})
endfunction()

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
    cmake_path(GET script STEM stem)
    string(REPLACE "test_" "e2e_" name ${stem})
    steadyd_pytest(${name} e2e ${script})
endforeach()

# ThreadSanitizer makes pictures slow, so it gets those tests that need only small or few.
if(STEADYD_SANITIZE MATCHES thread)
    add_dependencies(thread_tests steadyd steadyctl)
    foreach(topic changes network_input network_output)
        steadyd_pytest(e2e_${topic}_threads threads
                       -m threads ${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py)
    endforeach()
endif()
