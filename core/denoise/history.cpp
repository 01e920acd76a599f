#include "core/denoise/history.h"

#include <bit>
#include <cstring>
#include <numbers>

#include "core/denoise/parameters.h"

namespace steadyd::core {
namespace {

constexpr int kPhaseBits = FilterBank::kPhaseBits;
constexpr int kPhases = FilterBank::kPhases;
/// A tile this far out holds nothing but the edge.
constexpr int kOutsideSamples = kTile + kLongFilter / 2;

double sinc(double x) {
    return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

void copy_tile(const Samples& from, int left, int top, int rows, Predictor::Target to) {
    const std::int16_t* first = &from.at(left, top);
    const std::ptrdiff_t stride = from.stride();
    for (int row = 0; row < rows; ++row) {
        __builtin_prefetch(first + row * stride + kPrefetchSamples);
        std::memcpy(to.first + row * to.stride, first + row * stride, kTile * sizeof *first);
    }
}

FilterBank windowed_sinc(int length, double window_power) {
    FilterBank bank{length, window_power, {}};
    for (int phase = 0; phase < kPhases; ++phase) {
        std::array<double, kLongFilter> running{};
        double sum = 0;
        for (int tap = 0; tap < length; ++tap) {
            const double distance = tap + 1 - length / 2.0 - static_cast<double>(phase) / kPhases;
            running[tap] = sum +=
                sinc(distance) * std::pow(sinc(2 * distance / length), window_power);
        }
        // Rounding the running sum keeps the weights' sum, and so the picture's brightness, exact.
        long before = 0;
        for (int tap = 0; tap < length; ++tap) {
            const long weight =
                std::min(32767L, std::lround(running[tap] / sum * kFractionOne) - before);
            bank.phases[phase][tap] = static_cast<std::int16_t>(weight);
            before += weight;
        }
    }
    return bank;
}

}  // namespace

const FilterBank& filter_bank(int memory) {
    // Lanczos' own window lifts middle frequencies by up to 3%, which makes up for the high ones
    // that a short filter loses. Its square leaves a long filter flat.
    static const FilterBank short_bank = windowed_sinc(kShortFilter, 1);
    static const FilterBank long_bank = windowed_sinc(kLongFilter, 2);
    return memory <= kDenoise.longest_short_filter_memory ? short_bank : long_bank;
}

History::History(const FrameFormat& format, int cell_side) : cell(cell_side) {
    for (int plane = 0; plane < format.plane_count(); ++plane) {
        const Size size = format.plane_size(plane);
        picture[plane] = {size.width, size.height, kBorder};
    }
    frames = {pieces(format.size.width, cell), pieces(format.size.height, cell), kBorder};
    noise = {frames.width(), frames.height()};
}

Prediction::Prediction(const History& like) : trust(like.frames.width(), like.frames.height()) {
    for (std::size_t plane = 0; plane < picture.size(); ++plane) {
        picture[plane] = {like.picture[plane].width(), like.picture[plane].height()};
    }
}

inline Predictor::Position Predictor::source(const Samples& from, int subsampling, int x,
                                             int y) const {
    const int halvings = std::countr_zero(static_cast<unsigned>(subsampling));
    const int shift = std::countr_zero(static_cast<unsigned>(motion_.block_size)) - halvings;
    const Vector flow =
        motion_.flow.at(x >> shift, y >> shift) * static_cast<float>(kPhases >> halvings);
    const auto bounded = [](int start, float moved, int length) {
        const int position = start * kPhases + static_cast<int>(std::lrint(moved));
        return std::clamp(position, -kOutsideSamples * kPhases, (length + 2) * kPhases);
    };
    return {bounded(x, flow.x, from.width()), bounded(y, flow.y, from.height())};
}

void Predictor::interpolate_at(const Samples& from, Position at, int rows, Target to) const {
    if ((at.x | at.y) % kPhases == 0) {
        copy_tile(from, at.x >> kPhaseBits, at.y >> kPhaseBits, rows, to);
        return;
    }
    kernels_.interpolate({&from.at(at.x >> kPhaseBits, at.y >> kPhaseBits), from.stride(), to.first,
                          to.stride, rows},
                         bank_.length, bank_.phases[at.x & (kPhases - 1)],
                         bank_.phases[at.y & (kPhases - 1)]);
}

void Predictor::interpolate(const Samples& from, int subsampling, int x, int y, Target to) const {
    interpolate_at(from, source(from, subsampling, x, y), tile_size(subsampling), to);
}

template <typename Move>
void Predictor::for_each_tile(const Samples& from, int subsampling, int y, const Move& move) const {
    const int tile = tile_size(subsampling);
    const int tolerance = subsampling == 1 ? 0 : kDenoise.chroma_tolerance_phases;
    Position written{};
    int written_x = -kTile;
    for (int x = 0; x < from.width(); x += tile) {
        // A narrow tile is written wider than it is, which serves the next if that moves alike.
        const Position at = source(from, subsampling, x, y);
        if (x + tile > written_x + kTile || std::abs(at.y - written.y) > tolerance ||
            std::abs(at.x - written.x - (x - written_x) * kPhases) > tolerance) {
            written = at;
            written_x = x;
            move(x, at);
        }
    }
}

void Predictor::predict_picture(const Samples& from, int subsampling, int y, Target to) const {
    for_each_tile(from, subsampling, y, [&](int x, Position at) {
        interpolate_at(from, at, tile_size(subsampling), {to.first + x, to.stride});
    });
}

void Predictor::predict_counts(const History& from, int y, Target to) const {
    for_each_tile(from.frames, from.cell, y, [&](int x, Position at) {
        copy_tile(from.frames, (at.x + count_rounding_) >> kPhaseBits,
                  (at.y + count_rounding_) >> kPhaseBits, tile_size(from.cell),
                  {to.first + x, to.stride});
    });
}

}  // namespace steadyd::core
