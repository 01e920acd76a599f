target_sources(steadyd_core PRIVATE adaptive.cpp deblur.cpp detector.cpp fused_step.cpp history.cpp noise.cpp
    noise_proof.cpp shrinkage.cpp smoother.cpp sweep.cpp)
steadyd_kernels(denoise_kernels.cpp)
steadyd_kernels(shrink_kernels.cpp)
steadyd_plain_twin(step_plain.cpp)
