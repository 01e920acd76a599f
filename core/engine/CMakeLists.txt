target_sources(steadyd_core PRIVATE bars.cpp check_tuning.cpp denoiser.cpp engine.cpp output_format.cpp pace.cpp
    renderer.cpp stages.cpp viewport.cpp)
