#include "core/engine.h"

namespace steadyd {

struct Engine::State {
    Tuning tuning;
    Effort effort = Effort::Full;
};

Engine::Engine(const Tuning& tuning) : state_(std::make_unique<State>(State{tuning})) {}

Engine::~Engine() = default;

void Engine::configure(const Tuning& tuning) {
    state_->tuning = tuning;
}

void Engine::set_effort(Effort effort) {
    state_->effort = effort;
}

void Engine::process(const ConstFramePtr& frame, const Emit& emit) {
    emit(frame);
}

void Engine::flush(const Emit& /*emit*/) {}

}  // namespace steadyd
