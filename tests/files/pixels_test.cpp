// Pixel formats and fitting, against the published values of the colour bars' red.
#include <gtest/gtest.h>

#include "drivers/pixels/convert.h"
#include "drivers/pixels/fit.h"

namespace steadyd::drivers {
namespace {

using Levels = std::array<int, 3>;
using Bytes = std::vector<std::uint8_t>;

constexpr Levels kRed601{81, 90, 240};
constexpr Levels kRed709{63, 102, 240};
constexpr Levels kRed601Full{76, 85, 255};

core::Frame flat_frame(const core::FrameFormat& format, Levels levels) {
    core::Frame frame(format);
    for (int i = 0; i < 3; ++i) {
        frame.planes[i].fill(levels[i]);
    }
    return frame;
}

Bytes packed(const core::Frame& frame, PixelFormat format, int stride = 0) {
    const PixelLayout layout = pixel_layout(format, frame.format.size, stride);
    Bytes bytes(layout.bytes);
    pack_pixels(frame, layout.view(bytes.data()));
    return bytes;
}

void expect_levels(const core::Frame& frame, int x, int y, Levels levels, int tolerance = 1) {
    for (int i = 0; i < frame.format.plane_count(); ++i) {
        const int step = i == 0 ? 1 : 2;
        EXPECT_NEAR(frame.planes[i].at(x / step, y / step), levels[i], tolerance)
            << "plane " << i << " at " << x << "," << y;
    }
}

TEST(Pixels, YuvBytesLieWhereTheirNamesSay) {
    using enum PixelFormat;
    const core::Frame frame = flat_frame({{2, 2}}, {1, 2, 3});
    EXPECT_EQ(packed(frame, Grey), (Bytes{1, 1, 1, 1}));
    EXPECT_EQ(packed(frame, I420), (Bytes{1, 1, 1, 1, 2, 3}));
    EXPECT_EQ(packed(frame, Yv12), (Bytes{1, 1, 1, 1, 3, 2}));
    EXPECT_EQ(packed(frame, I422), (Bytes{1, 1, 1, 1, 2, 2, 3, 3}));
    EXPECT_EQ(packed(frame, Nv12, 4), (Bytes{1, 1, 0, 0, 1, 1, 0, 0, 2, 3, 0, 0}));
    EXPECT_EQ(packed(frame, Nv21), (Bytes{1, 1, 1, 1, 3, 2}));
    EXPECT_EQ(packed(frame, Yuyv), (Bytes{1, 2, 1, 3, 1, 2, 1, 3}));
    EXPECT_EQ(packed(frame, Uyvy), (Bytes{2, 1, 3, 1, 2, 1, 3, 1}));
    EXPECT_EQ(packed(flat_frame({{2, 1}, core::Sampling::Mono}, {9}), Yuyv),
              (Bytes{9, 128, 9, 128}));
}

TEST(Pixels, RgbBytesLieWhereTheirNamesSayUnderEachMatrixAndRange) {
    using enum PixelFormat;
    for (const auto& [format, levels] :
         {std::pair{core::FrameFormat{{2, 2}}, kRed601},
          {{.size = {2, 2}, .matrix = core::ColourMatrix::Bt709}, kRed709},
          {{.size = {2, 2}, .range = core::ColourRange::Full}, kRed601Full}}) {
        for (const auto& [pixels, order] : {std::pair{Rgb, std::string("RGB")},
                                            {Bgr, "BGR"},
                                            {Rgbx, "RGBX"},
                                            {Bgrx, "BGRX"},
                                            {Xrgb, "XRGB"},
                                            {Xbgr, "XBGR"}}) {
            const Bytes bytes = packed(flat_frame(format, levels), pixels);
            EXPECT_NEAR(bytes[order.find('R')], 255, 3) << order;
            EXPECT_NEAR(bytes[order.find('G')], 0, 3) << order;
            EXPECT_NEAR(bytes[order.find('B')], 0, 6) << order;
        }
    }
}

TEST(Pixels, EachFormatSurvivesARoundTripAtOddSizesAndPaddedStrides) {
    for (int number = 0; number <= static_cast<int>(PixelFormat::Xbgr); ++number) {
        for (const core::Size size : {core::Size{1, 1}, {67, 35}, {64, 4}}) {
            SCOPED_TRACE(testing::Message() << "format " << number << " width " << size.width);
            const auto format = static_cast<PixelFormat>(number);
            const int stride = size.width == 64 ? 300 : 0;
            const Bytes bytes = packed(flat_frame({size}, {120, 100, 150}), format, stride);
            for (const core::Sampling sampling : {core::Sampling::Yuv420, core::Sampling::Mono}) {
                core::Frame back({size, sampling});
                unpack_pixels(pixel_layout(format, size, stride).view(bytes.data()), back);
                const bool grey = format == PixelFormat::Grey;
                expect_levels(back, size.width - 1, size.height - 1,
                              {120, grey ? 128 : 100, grey ? 128 : 150}, is_rgb(format) ? 2 : 0);
            }
        }
    }
}

TEST(FrameFitter, LeavesAFrameThatFitsAlone) {
    const core::Frame frame(core::FrameFormat{{8, 8}});
    EXPECT_EQ(&FrameFitter().fit(frame, frame.format), &frame);
}

TEST(FrameFitter, KeepsTheAspectBetweenBlackBars) {
    FrameFitter fitter;
    const core::Frame& fitted = fitter.fit(flat_frame({{10, 20}}, kRed601), {{80, 40}});
    expect_levels(fitted, 29, 0, {16, 128, 128}, 0);
    expect_levels(fitted, 30, 0, kRed601);
    expect_levels(fitted, 49, 39, kRed601);
    expect_levels(fitted, 50, 39, {16, 128, 128}, 0);
}

TEST(FrameFitter, ConvertsRangeAndMatrix) {
    FrameFitter fitter;
    const core::FrameFormat target{{7, 5}};
    const core::FrameFormat full{.size = {7, 5}, .range = core::ColourRange::Full};
    const core::FrameFormat hd{.size = {7, 5}, .matrix = core::ColourMatrix::Bt709};
    expect_levels(fitter.fit(flat_frame(full, {0, 128, 128}), target), 6, 4, {16, 128, 128}, 0);
    expect_levels(fitter.fit(flat_frame(full, {255, 128, 128}), target), 6, 4, {235, 128, 128}, 0);
    expect_levels(fitter.fit(flat_frame(full, kRed601Full), target), 6, 4, kRed601);
    expect_levels(fitter.fit(flat_frame(hd, kRed709), target), 0, 0, kRed601);
    expect_levels(fitter.fit(flat_frame(hd, kRed709), full), 6, 4, kRed601Full);
}

core::Frame deep_frame(core::FrameFormat format, Levels levels) {
    format.depth = 10;
    core::Frame frame(format);
    for (int i = 0; i < 3; ++i) {
        frame.deep_planes[i].fill(levels[i]);
    }
    return frame;
}

Levels deep_levels(const core::Frame& frame, int x, int y) {
    const auto& [luma, blue, red] = frame.deep_planes;
    return {luma.at(x, y), blue.at(x / 2, y / 2), red.at(x / 2, y / 2)};
}

TEST(FrameFitter, EveryLevelSurvivesTheWayThroughTenBits) {
    FrameFitter up;
    FrameFitter down;
    for (const core::ColourRange range : {core::ColourRange::Limited, core::ColourRange::Full}) {
        const core::FrameFormat format{.size = {5, 4}, .range = range};
        const core::FrameFormat deep{.size = {5, 4}, .range = range, .depth = 10};
        const int white = range == core::ColourRange::Full ? 1023 : 1020;
        EXPECT_EQ(deep_levels(up.fit(flat_frame(format, {255, 128, 128}), deep), 4, 3),
                  (Levels{white, 512, 512}));
        for (int level = 0; level < 256; ++level) {
            const int chroma = std::max(level, 1);  // In full range, 0 lies outside the scale.
            const core::Frame frame = flat_frame(format, {level, chroma, 256 - chroma});
            ASSERT_EQ(packed(down.fit(up.fit(frame, deep), format), PixelFormat::I420),
                      packed(frame, PixelFormat::I420));
        }
    }
}

TEST(FrameFitter, FitsTenBits) {
    FrameFitter fitter;
    const core::FrameFormat target{.size = {80, 40}, .depth = 10};
    const core::FrameFormat full{.size = {10, 20}, .range = core::ColourRange::Full};
    const core::Frame& white = fitter.fit(deep_frame(full, {1023, 512, 512}), target);
    EXPECT_EQ(deep_levels(white, 29, 0), (Levels{64, 512, 512}));
    EXPECT_EQ(deep_levels(white, 30, 0), (Levels{940, 512, 512}));

    const core::FrameFormat hd{.size = {80, 40}, .matrix = core::ColourMatrix::Bt709};
    const Levels red = deep_levels(fitter.fit(deep_frame(hd, {250, 409, 960}), target), 0, 0);
    for (int i = 0; i < 3; ++i) {
        EXPECT_NEAR(red[i], (Levels{326, 361, 960})[i], 1);
    }
}

TEST(DeepPixels, P010HasTheSamplesInTheHighBits) {
    std::array<std::uint16_t, 6> words{};
    auto* bytes = reinterpret_cast<std::uint8_t*>(words.data());
    pack_deep_pixels(deep_frame({{2, 2}}, {1, 2, 1023}),
                     {PixelFormat::Nv12, {2, 2}, {bytes, bytes + 8}, {4, 4}});
    EXPECT_EQ(words, (std::array<std::uint16_t, 6>{64, 64, 64, 64, 128, 65472}));
}

}  // namespace
}  // namespace steadyd::drivers
