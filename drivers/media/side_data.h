// The tags that libav keeps beside a stream or a picture: HDR data, and a 360-degree projection.
#pragma once

#include <span>
#include <string>

#include "drivers/base/picture_tags.h"
#include "drivers/media/libav.h"

namespace steadyd::drivers {

/// Empty if there is none.
std::span<const std::uint8_t> side_data(const AVStream& stream, AVPacketSideDataType type);
std::span<const std::uint8_t> side_data(const AVFrame& picture, AVFrameSideDataType type);

/// Whether the stream may have HDR data that shows only in a decoded picture.
bool may_be_hdr(const AVStream& stream);

/// Those of the `first` picture, which may be null, or else those of the container.
PictureTags read_picture_tags(const AVStream& stream, const AVFrame* first);

/// For the container to write.
void add_picture_tags(const PictureTags& tags, AVStream& stream);

/// The HDR data as x264 or x265 takes it in its parameters, each with a colon before it.
std::string hdr_parameters(const PictureTags& tags, bool x265);

/// Warns if the picture has HDR data that changes from scene to scene, which no output gets.
/// Returns whether it did.
bool warn_of_dynamic_hdr(const AVStream& stream, const AVFrame& picture, const std::string& name);

}  // namespace steadyd::drivers
