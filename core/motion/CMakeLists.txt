target_sources(steadyd_core PRIVATE background.cpp blocks.cpp depth_order.cpp design.cpp field.cpp fit.cpp
    flicker.cpp flow.cpp keyframe.cpp local_motion.cpp motion_plain.cpp pyramid.cpp
    repeats.cpp smoother.cpp tracker.cpp)
steadyd_kernels(motion_kernels.cpp)
