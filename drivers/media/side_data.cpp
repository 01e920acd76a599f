#include "drivers/media/side_data.h"

extern "C" {
#include <libavutil/dovi_meta.h>
#include <libavutil/mastering_display_metadata.h>
}
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cstring>
#include <optional>

namespace steadyd::drivers {
namespace {

/// A newer libav may have added fields at the end.
template <typename Structure>
std::optional<Structure> structure_in(std::span<const std::uint8_t> bytes) {
    if (bytes.size() < sizeof(Structure)) {
        return std::nullopt;
    }
    Structure structure;
    std::memcpy(&structure, bytes.data(), sizeof structure);
    return structure;
}

void add_side_data(AVPacketSideDataType type, std::span<const std::uint8_t> bytes,
                   AVStream& stream) {
    if (bytes.empty()) {
        return;
    }
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 0)
    const AVPacketSideData* added =
        av_packet_side_data_new(&stream.codecpar->coded_side_data,
                                &stream.codecpar->nb_coded_side_data, type, bytes.size(), 0);
    std::uint8_t* const room = added != nullptr ? added->data : nullptr;
#else
    std::uint8_t* const room = av_stream_new_side_data(&stream, type, bytes.size());
#endif
    if (room == nullptr) {
        throw std::bad_alloc();
    }
    std::ranges::copy(bytes, room);
}

}  // namespace

std::span<const std::uint8_t> side_data(const AVStream& stream, AVPacketSideDataType type) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 0)
    const AVPacketSideData* tag = av_packet_side_data_get(
        stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, type);
    return tag != nullptr ? std::span(tag->data, tag->size) : std::span<std::uint8_t>();
#else
    std::size_t size = 0;
    const std::uint8_t* tag = av_stream_get_side_data(&stream, type, &size);
    return {tag, tag != nullptr ? size : 0};
#endif
}

std::span<const std::uint8_t> side_data(const AVFrame& picture, AVFrameSideDataType type) {
    const AVFrameSideData* tag = av_frame_get_side_data(&picture, type);
    return tag != nullptr ? std::span(tag->data, tag->size) : std::span<std::uint8_t>();
}

bool may_be_hdr(const AVStream& stream) {
    const AVCodecParameters& codec = *stream.codecpar;
    const AVPixFmtDescriptor* pixels = av_pix_fmt_desc_get(AVPixelFormat(codec.format));
    return codec.color_trc == AVCOL_TRC_SMPTE2084 || codec.color_trc == AVCOL_TRC_ARIB_STD_B67 ||
           (pixels != nullptr && pixels->comp[0].depth > 8);
}

PictureTags read_picture_tags(const AVStream& stream, const AVFrame* first) {
    const auto either = [&](AVFrameSideDataType of_picture, AVPacketSideDataType of_stream) {
        const auto bytes = first != nullptr && !side_data(*first, of_picture).empty()
                               ? side_data(*first, of_picture)
                               : side_data(stream, of_stream);
        return std::vector(bytes.begin(), bytes.end());
    };
    PictureTags tags;
    tags.mastering_display =
        either(AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, AV_PKT_DATA_MASTERING_DISPLAY_METADATA);
    tags.light_levels = either(AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, AV_PKT_DATA_CONTENT_LIGHT_LEVEL);

    // From FFmpeg 7.1 on, a phone's flat video may have a projection too.
    const auto projection = side_data(stream, AV_PKT_DATA_SPHERICAL);
    if (const auto mapping = structure_in<AVSphericalMapping>(projection);
        mapping &&
        std::string_view(av_spherical_projection_name(mapping->projection)) != "rectilinear") {
        const auto layout = side_data(stream, AV_PKT_DATA_STEREO3D);
        tags.projection.assign(projection.begin(), projection.end());
        tags.stereo_layout.assign(layout.begin(), layout.end());
    }
    return tags;
}

void add_picture_tags(const PictureTags& tags, AVStream& stream) {
    add_side_data(AV_PKT_DATA_MASTERING_DISPLAY_METADATA, tags.mastering_display, stream);
    add_side_data(AV_PKT_DATA_CONTENT_LIGHT_LEVEL, tags.light_levels, stream);
    add_side_data(AV_PKT_DATA_SPHERICAL, tags.projection, stream);
    add_side_data(AV_PKT_DATA_STEREO3D, tags.stereo_layout, stream);
}

std::string hdr_parameters(const PictureTags& tags, bool x265) {
    std::string text;
    if (const auto display = structure_in<AVMasteringDisplayMetadata>(tags.mastering_display);
        display && display->has_primaries != 0 && display->has_luminance != 0) {
        // The units are those of SMPTE ST 2086.
        const auto point = [](const AVRational(&xy)[2]) {
            return fmt::format("({},{})", av_rescale_q(1, xy[0], {1, 50'000}),
                               av_rescale_q(1, xy[1], {1, 50'000}));
        };
        const auto& [red, green, blue] = display->display_primaries;
        text +=
            fmt::format(":{}=G{}B{}R{}WP{}L({},{})", x265 ? "master-display" : "mastering-display",
                        point(green), point(blue), point(red), point(display->white_point),
                        av_rescale_q(1, display->max_luminance, {1, 10'000}),
                        av_rescale_q(1, display->min_luminance, {1, 10'000}));
    }
    if (const auto light = structure_in<AVContentLightMetadata>(tags.light_levels)) {
        text += fmt::format(":{}={},{}", x265 ? "max-cll" : "cll", light->MaxCLL, light->MaxFALL);
    }
    return text;
}

bool warn_of_dynamic_hdr(const AVStream& stream, const AVFrame& picture, const std::string& name) {
    const auto has = [&](AVFrameSideDataType type) { return !side_data(picture, type).empty(); };
    const auto dolby =
        structure_in<AVDOVIDecoderConfigurationRecord>(side_data(stream, AV_PKT_DATA_DOVI_CONF));
    if (dolby && dolby->dv_bl_signal_compatibility_id == 0) {
        spdlog::warn(
            "{} has Dolby Vision data, which is lost, and without which its colours are wrong; "
            "convert it to HDR10 first, as with ffmpeg's libplacebo filter",
            name);
        return true;
    }
    const char* kind = dolby || has(AV_FRAME_DATA_DOVI_RPU_BUFFER) ? "Dolby Vision"
                       : has(AV_FRAME_DATA_DYNAMIC_HDR_PLUS)       ? "HDR10+"
                       : has(AV_FRAME_DATA_DYNAMIC_HDR_VIVID)      ? "HDR Vivid"
                                                                   : nullptr;
    if (kind != nullptr) {
        spdlog::warn(
            "{} has {} data, which is lost; the picture plays without its adjustments for each "
            "scene, so keep the original if you need them",
            name, kind);
    }
    return kind != nullptr;
}

}  // namespace steadyd::drivers
