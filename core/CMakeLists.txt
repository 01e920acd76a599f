set(kernels denoise/denoise_kernels.cpp motion/motion_kernels.cpp warp/warp_kernels.cpp)
add_library(steadyd_core STATIC
    engine.cpp framer.cpp sequence.cpp workers.cpp
    image/frame.cpp
    denoise/adaptive.cpp denoise/denoise_plain.cpp denoise/history.cpp denoise/noise.cpp
    denoise/sweep.cpp
    motion/anchor.cpp motion/background.cpp motion/blocks.cpp motion/field.cpp motion/fit.cpp
    motion/flow.cpp motion/motion_plain.cpp motion/pyramid.cpp motion/smoother.cpp
    motion/tracker.cpp
    path/forecast.cpp path/intent.cpp path/margin.cpp path/plan.cpp path/virtual_camera.cpp
    warp/warp.cpp warp/warp_plain.cpp
    ${kernels})
# Highway includes a kernel's file once for each instruction set.
set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(steadyd_core PRIVATE -fno-math-errno)
target_link_libraries(steadyd_core PUBLIC opencv PkgConfig::HWY Threads::Threads)
steadyd_subdirectories()
