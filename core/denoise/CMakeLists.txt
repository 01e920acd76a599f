target_sources(steadyd_core PRIVATE adaptive.cpp deblur.cpp fused_step.cpp history.cpp noise.cpp noise_proof.cpp sweep.cpp)
steadyd_kernels(denoise_kernels.cpp)
steadyd_plain_twin(step_plain.cpp)
