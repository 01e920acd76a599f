target_sources(steadyd_core PRIVATE background.cpp block_flow.cpp blocks.cpp depth_order.cpp design.cpp
    estimator.cpp field.cpp fit.cpp flicker.cpp flow.cpp flow_level.cpp keyframe.cpp local_motion.cpp
    matches.cpp pyramid.cpp ransac.cpp samples.cpp smoother.cpp specks.cpp tracker.cpp)
steadyd_kernels(motion_kernels.cpp)
steadyd_plain_twin(motion_plain.cpp)
