#include "core/paper/denoiser.h"

#include <vector>

#include "core/paper/optimiser.h"

namespace steadyd::core {

struct PaperDenoiser::State {
    struct Channel {
        Plane<float> frame;
        paper::Optimiser optimiser;
    };

    std::vector<Channel> channels;

    Point step(int plane, const Frame& in, std::optional<Point> displacement, Frame& out) {
        Channel& channel = channels[plane];
        return with_sample_type(in.format, [&]<typename Sample>(Sample) {
            paper::to_intensities(in.planes_as<Sample>()[plane], channel.frame);
            const Point used = channel.optimiser.step(channel.frame, displacement);
            paper::to_levels(channel.optimiser.picture(), out.planes_as<Sample>()[plane]);
            return used;
        });
    }
};

PaperDenoiser::PaperDenoiser(const FrameFormat& format, DenoiseMethod method,
                             const PaperTuning& tuning)
    : state_(std::make_unique<State>()) {
    for (int plane = 0; plane < format.plane_count(); ++plane) {
        const Size size = format.plane_size(plane);
        state_->channels.push_back({{size.width, size.height}, {size, method, tuning}});
    }
}

PaperDenoiser::~PaperDenoiser() = default;

void PaperDenoiser::configure(DenoiseMethod method, const PaperTuning& tuning) {
    for (State::Channel& channel : state_->channels) {
        channel.optimiser.configure(method, tuning);
    }
}

Point PaperDenoiser::step(const Frame& in, std::optional<Point> displacement, Frame& out) {
    const Point luma = state_->step(0, in, displacement, out);
    for (int plane = 1; plane < std::ssize(state_->channels); ++plane) {
        state_->step(plane, in, luma * 0.5, out);
    }
    return luma;
}

}  // namespace steadyd::core
