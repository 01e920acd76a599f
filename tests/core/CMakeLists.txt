add_library(test_scene STATIC scene.cpp)
target_link_libraries(test_scene PUBLIC steadyd_core)

steadyd_test(engine_test SOURCES engine_test.cpp frame_test.cpp LIBRARIES test_scene parameter_overrides LABELS threads)
steadyd_test(whole_plan_test SOURCES whole_plan_test.cpp LIBRARIES test_scene parameter_overrides)
steadyd_test(core_test
    SOURCES blur_kernels_test.cpp border_kernels_test.cpp border_test.cpp core_kernels_test.cpp
            deblur_test.cpp denoise_kernels_test.cpp denoise_test.cpp depth_test.cpp
            footage_test.cpp motion_test.cpp overlay_test.cpp path_test.cpp quality_test.cpp stabilise_test.cpp verdict_test.cpp
            warp_test.cpp
    LIBRARIES test_scene steadyd_plain parameter_overrides)
