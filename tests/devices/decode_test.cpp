// The choice of a camera's mode, and the way from its buffers to frames.
#include <gmock/gmock.h>

#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

// After <cstdio>, which it needs.
#include <jpeglib.h>

#include "drivers/camera/buffer_decoder.h"
#include "drivers/camera/mode.h"
#include "drivers/camera/v4l2.h"

namespace steadyd::drivers {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using Bytes = std::vector<std::uint8_t>;

constexpr std::uint32_t kYuyv = V4L2_PIX_FMT_YUYV;
constexpr std::uint32_t kMjpg = V4L2_PIX_FMT_MJPEG;

const std::vector<CameraMode> kWebcamModes = {
    {kYuyv, {1920, 1080}, 5}, {kYuyv, {1280, 720}, 10},  {kYuyv, {640, 480}, 30},
    {kYuyv, {640, 480}, 15},  {kMjpg, {1920, 1080}, 30}, {kMjpg, {1280, 720}, 60},
    {kMjpg, {1280, 720}, 30}, {kMjpg, {640, 480}, 30},   {V4L2_PIX_FMT_H264, {3840, 2160}, 30},
};

CameraMode choose(const std::vector<CameraMode>& modes, core::Size size, double fps,
                  const std::string& format = {}) {
    return best_mode(modes, {.size = size, .fps = fps, .format = format}, "cam");
}

TEST(Mode, TakesMjpegOnlyWhereRawIsTooSlow) {
    EXPECT_EQ(choose(kWebcamModes, {1920, 1080}, 30), (CameraMode{kMjpg, {1920, 1080}, 30}));
    EXPECT_EQ(choose(kWebcamModes, {1280, 720}, 30), (CameraMode{kMjpg, {1280, 720}, 30}));
    EXPECT_EQ(choose(kWebcamModes, {640, 480}, 30), (CameraMode{kYuyv, {640, 480}, 30}));
    EXPECT_EQ(choose(kWebcamModes, {1920, 1080}, 5), (CameraMode{kYuyv, {1920, 1080}, 5}));
}

TEST(Mode, GivesUpPixelsForFrameRateWithinReason) {
    EXPECT_EQ(choose(kWebcamModes, {1920, 1080}, 60), (CameraMode{kMjpg, {1280, 720}, 60}));
    EXPECT_EQ(choose({{kYuyv, {1920, 1080}, 15}, {kYuyv, {640, 480}, 30}}, {1920, 1080}, 30).fps,
              30);
    EXPECT_EQ(choose({{kYuyv, {1920, 1080}, 25}, {kYuyv, {1280, 720}, 30}}, {1920, 1080}, 30).fps,
              25);
}

TEST(Mode, PrefersColourAndWhatItCanDecode) {
    EXPECT_EQ(choose(kWebcamModes, {3840, 2160}, 30), (CameraMode{kMjpg, {1920, 1080}, 30}));
    EXPECT_EQ(
        choose({{V4L2_PIX_FMT_GREY, {1280, 720}, 30}, {kYuyv, {640, 480}, 30}}, {1280, 720}, 30)
            .fourcc,
        kYuyv);
}

TEST(Mode, KeepsToANamedFormatOrSaysWhatThereIs) {
    EXPECT_EQ(choose(kWebcamModes, {1920, 1080}, 30, "YUYV"), (CameraMode{kYuyv, {640, 480}, 30}));
    EXPECT_THAT(
        [] {
            choose(kWebcamModes, {640, 480}, 30, "NV12");
        },
        ThrowsMessage<std::runtime_error>(HasSubstr("one of MJPG, YUYV")));
    EXPECT_THAT(
        [] {
            choose({{V4L2_PIX_FMT_SRGGB10, {640, 480}, 30}}, {640, 480}, 30);
        },
        ThrowsMessage<std::runtime_error>(HasSubstr("--input libcamera")));
}

TEST(Colour, FollowsTheTagsAndTheirDefaults) {
    const auto colour = [](const v4l2_pix_format& pix) {
        const core::FrameFormat format = announced_format(pix);
        return std::pair(format.range, format.matrix);
    };
    using enum core::ColourRange;
    using enum core::ColourMatrix;
    EXPECT_EQ(colour({.colorspace = V4L2_COLORSPACE_SRGB}), std::pair(Limited, Bt601));
    EXPECT_EQ(colour({.colorspace = V4L2_COLORSPACE_JPEG}), std::pair(Full, Bt601));
    EXPECT_EQ(colour({.pixelformat = V4L2_PIX_FMT_GREY}), std::pair(Full, Bt601));
    EXPECT_EQ(colour({.colorspace = V4L2_COLORSPACE_BT2020}), std::pair(Limited, Bt2020));
    EXPECT_EQ(colour({.colorspace = V4L2_COLORSPACE_REC709,
                      .quantization = V4L2_QUANTIZATION_FULL_RANGE}),
              std::pair(Full, Bt709));
}

TEST(Colour, HasTheTransferAndThePrimariesThatTheDriverNames) {
    const auto codes = [](const v4l2_pix_format& pix) {
        const core::FrameFormat format = announced_format(pix);
        return std::pair(static_cast<int>(format.transfer), static_cast<int>(format.primaries));
    };
    EXPECT_EQ(codes({}), std::pair(2, 2));
    EXPECT_EQ(codes({.colorspace = V4L2_COLORSPACE_JPEG}), std::pair(13, 1));
    EXPECT_EQ(codes({.colorspace = V4L2_COLORSPACE_SMPTE170M}), std::pair(1, 6));
    EXPECT_EQ(codes({.colorspace = V4L2_COLORSPACE_OPRGB}), std::pair(2, 2));
    EXPECT_EQ(codes({.colorspace = V4L2_COLORSPACE_BT2020, .xfer_func = V4L2_XFER_FUNC_SMPTE2084}),
              std::pair(16, 9));
}

/// No side is a multiple of a JPEG block.
constexpr core::Size kRampSize{70, 38};

/// Each plane is a different slope over the luma grid.
int ramp(int plane, double x, double y) {
    return static_cast<int>(plane == 0 ? 2 * x + 3 * y : plane == 1 ? 60 + x : 200 - 2 * y);
}

void expect_ramps(const core::Frame* picture, int tolerance) {
    ASSERT_TRUE(picture);
    const core::Frame& frame = *picture;
    for (int i = 0; i < frame.format.plane_count(); ++i) {
        const int step = i == 0 ? 1 : 2;
        for (int y = 0; y < frame.planes[i].height(); ++y) {
            for (int x = 0; x < frame.planes[i].width(); ++x) {
                ASSERT_NEAR(frame.planes[i].at(x, y), ramp(i, step * x, step * y), tolerance)
                    << "plane " << i << " at " << x << ", " << y;
            }
        }
    }
}

/// `rows` rows of `stride` bytes, each filled with sample(column, row).
template <typename Sample>
Bytes padded_plane(int stride, int rows, Sample sample) {
    Bytes bytes;
    for (int i = 0; i < stride * rows; ++i) {
        bytes.push_back(sample(i % stride, i / stride));
    }
    return bytes;
}

Bytes padded_ramp(int plane, int stride) {
    const int step = plane == 0 ? 1 : 2;
    return padded_plane(stride, kRampSize.height / step,
                        [&](int x, int y) { return ramp(plane, step * x, step * y); });
}

core::FramePtr decoded(std::uint32_t fourcc, std::array<int, 3> strides,
                       const std::vector<BufferPlane>& memory) {
    return BufferDecoder(*find_fourcc(fourcc), {kRampSize}, strides).decode(memory);
}

TEST(Buffer, PaddedPlanesInOneBlock) {
    Bytes block = padded_ramp(0, 96);
    for (const int plane : {1, 2}) {
        const Bytes chroma = padded_ramp(plane, 48);
        block.insert(block.end(), chroma.begin(), chroma.end());
    }
    expect_ramps(decoded(V4L2_PIX_FMT_YUV420, {96}, {block}).get(), 0);

    const std::size_t last_padding = 48 - kRampSize.width / 2;
    const BufferPlane exact = BufferPlane(block).first(block.size() - last_padding);
    EXPECT_TRUE(decoded(V4L2_PIX_FMT_YUV420, {96}, {exact}));
    EXPECT_FALSE(decoded(V4L2_PIX_FMT_YUV420, {96}, {exact.first(exact.size() - 1)}));
    EXPECT_FALSE(decoded(V4L2_PIX_FMT_YUV420, {96}, {BufferPlane()}));
}

TEST(Buffer, SeparatePlanesEachWithItsStride) {
    const Bytes y = padded_ramp(0, 128);
    const Bytes cb = padded_ramp(1, 40);
    const Bytes cr = padded_ramp(2, 56);
    expect_ramps(decoded(V4L2_PIX_FMT_YUV420M, {128, 40, 56}, {y, cb, cr}).get(), 0);
    EXPECT_FALSE(decoded(V4L2_PIX_FMT_YUV420M, {128, 40, 56}, {y, cb, cb}));
}

TEST(Buffer, PaddedPackedRows) {
    const Bytes yuyv = padded_plane(160, kRampSize.height, [](int byte, int y) {
        return byte % 2 == 0 ? ramp(0, byte / 2.0, y) : ramp(byte % 4 / 2 + 1, byte >> 2 << 1, y);
    });
    expect_ramps(decoded(kYuyv, {160}, {yuyv}).get(), 1);
}

struct JpegStyle {
    int across = 2;  ///< Luma samples to one of chroma.
    int down = 1;
    bool huffman_tables = true;
    core::Size size = kRampSize;
    int restart_interval = 0;
    bool jfif = true;
};

Bytes ramp_jpeg(const JpegStyle& style = {}) {
    jpeg_error_mgr errors{};
    jpeg_compress_struct jpeg{.err = jpeg_std_error(&errors)};
    jpeg_create_compress(&jpeg);
    unsigned char* memory = nullptr;
    unsigned long length = 0;
    jpeg_mem_dest(&jpeg, &memory, &length);
    jpeg.image_width = style.size.width;
    jpeg.image_height = style.size.height;
    jpeg.input_components = 3;
    jpeg.in_color_space = JCS_YCbCr;
    jpeg_set_defaults(&jpeg);
    jpeg_set_quality(&jpeg, 100, TRUE);
    jpeg.restart_interval = style.restart_interval;
    jpeg.write_JFIF_header = style.jfif;
    jpeg.comp_info[0].h_samp_factor = style.across;
    jpeg.comp_info[0].v_samp_factor = style.down;
    for (const int i : {0, 1}) {
        jpeg.dc_huff_tbl_ptrs[i]->sent_table = !style.huffman_tables;
        jpeg.ac_huff_tbl_ptrs[i]->sent_table = !style.huffman_tables;
    }
    jpeg_start_compress(&jpeg, FALSE);
    for (int y = 0; y < style.size.height; ++y) {
        Bytes row;
        for (int x = 0; x < style.size.width; ++x) {
            for (const int plane : {0, 1, 2}) {
                row.push_back(ramp(plane, x, y));
            }
        }
        JSAMPROW rows = row.data();
        jpeg_write_scanlines(&jpeg, &rows, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    Bytes bytes(memory, memory + length);
    std::free(memory);
    return bytes;
}

constexpr int kJpegTolerance = 3;

TEST(Mjpeg, EachSamplingGivesFullRangeFrames) {
    for (const JpegStyle style : {JpegStyle{2, 2}, JpegStyle{2, 1}, JpegStyle{1, 1}}) {
        const core::FramePtr frame = decoded(kMjpg, {}, {ramp_jpeg(style)});
        ASSERT_NO_FATAL_FAILURE(expect_ramps(frame.get(), kJpegTolerance));
        EXPECT_EQ(frame->format.range, core::ColourRange::Full);
    }
}

TEST(Mjpeg, NeedsNoHuffmanTables) {
    const Bytes bare = ramp_jpeg({.huffman_tables = false});
    const Bytes table_marker{0xff, 0xc4};
    ASSERT_EQ(std::search(bare.begin(), bare.end(), table_marker.begin(), table_marker.end()),
              bare.end());
    expect_ramps(decoded(kMjpg, {}, {bare}).get(), kJpegTolerance);
}

TEST(Mjpeg, ForgivesWhatLosesNothing) {
    Bytes padded = ramp_jpeg();
    padded.resize(padded.size() + 100);
    Bytes stray = ramp_jpeg();
    stray.insert(stray.begin() + 2, {1, 2, 3});
    Bytes endless = ramp_jpeg();
    endless.resize(endless.size() - 2);
    for (const Bytes& jpeg : {padded, stray, endless}) {
        expect_ramps(decoded(kMjpg, {}, {jpeg}).get(), kJpegTolerance);
    }
}

TEST(Mjpeg, TakesTheQuirksOfRealWebcams) {
    const Bytes unlabelled = ramp_jpeg({.huffman_tables = false, .jfif = false});
    Bytes avi1 = ramp_jpeg({.huffman_tables = false, .restart_interval = 2, .jfif = false});
    avi1.insert(avi1.begin() + 2, {0xff, 0xe0, 0, 8, 'A', 'V', 'I', '1', 0, 0});
    Bytes leftovers = avi1;  // What an earlier, longer frame left in the buffer.
    leftovers.insert(leftovers.end(), avi1.begin() + avi1.size() / 2, avi1.end() - 20);
    Bytes stray_restart = ramp_jpeg({.restart_interval = 5});
    stray_restart.insert(stray_restart.end() - 2, {0xff, 0xd4});
    for (const Bytes& jpeg : {unlabelled, avi1, leftovers, stray_restart}) {
        expect_ramps(decoded(kMjpg, {}, {jpeg}).get(), kJpegTolerance);
    }
}

TEST(Mjpeg, RefusesEveryCutAndThenDecodesAgain) {
    const Bytes whole = ramp_jpeg();
    JpegDecoder decoder;
    core::Frame frame({kRampSize});
    for (std::size_t length = 0; length < whole.size() - 3; ++length) {
        Bytes cut(whole.begin(), whole.begin() + length);
        ASSERT_FALSE(decoder.decode(cut, frame)) << length;
        cut.resize(4 * whole.size());
        ASSERT_FALSE(decoder.decode(cut, frame)) << length << ", then zeros";
    }
    EXPECT_FALSE(decoder.decode(ramp_jpeg({.size = {200, 100}}), frame));
    ASSERT_TRUE(decoder.decode(whole, frame));
    expect_ramps(&frame, kJpegTolerance);
}

TEST(Mjpeg, RandomDamageLeavesTheDecoderUsable) {
    const Bytes whole = ramp_jpeg();
    JpegDecoder decoder;
    core::Frame frame({kRampSize});
    std::mt19937 random(1);
    for (int i = 0; i < 2000; ++i) {
        Bytes damaged = whole;
        damaged[random() % damaged.size()] = random();
        decoder.decode(damaged, frame);
        ASSERT_TRUE(decoder.decode(ramp_jpeg({.huffman_tables = i % 2 == 0}), frame)) << i;
        ASSERT_NEAR(frame.planes[0].at(60, 30), ramp(0, 60, 30), kJpegTolerance) << i;
    }
}

}  // namespace
}  // namespace steadyd::drivers
