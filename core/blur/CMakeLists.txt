target_sources(steadyd_core PRIVATE blur_change.cpp light_curve.cpp smear.cpp smear_meter.cpp)
steadyd_kernels(blur_kernels.cpp)
