target_sources(steadyd_core PRIVATE denoiser.cpp horn_schunck.cpp optimiser.cpp step_lengths.cpp)
steadyd_kernels(step_kernels.cpp)
steadyd_plain_twin(step_plain.cpp)
