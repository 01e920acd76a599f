// Making a container, and finding out what it can hold.
#pragma once

#include <string>

#include "drivers/media/libav.h"

namespace steadyd::drivers {

/// For the format that the extension names. It opens no file.
AvPtr<AVFormatContext> make_container(const std::string& path);

/// Whether it is MP4 or MOV.
bool is_quicktime_family(const AVFormatContext& container);

/// No less than an MP4's header and index take without any packets.
std::int64_t most_bytes_of_header(const AVFormatContext& container);

/// No less than a packet takes in an MP4, with its entries in the index.
std::int64_t most_bytes_of(const AVPacket& packet);

AVStream& add_stream(AVFormatContext& container);

/// Adds a stream with the codec, time base and tags of `like`.
AVStream& add_stream_like(const AVStream& like, AVFormatContext& container);

/// Tries it in memory, with a `packet` of the stream if there is one at hand. The formats' own
/// lists of codecs err both ways.
bool can_hold(const std::string& path, const AVStream& stream, const AVPacket* packet);

/// Copies the date, title, timecode and other tags that stay true of the output.
void copy_tags(const AVFormatContext& from, const AVStream& from_video, AVFormatContext& to,
               AVStream& to_video);

/// `origin` is the input's own stamp at which the output begins.
void copy_chapters(const AVFormatContext& from, std::chrono::nanoseconds origin,
                   AVFormatContext& to);

/// Cuts the chapters off where the output ends.
void end_chapters(std::chrono::nanoseconds end, AVFormatContext& container);

}  // namespace steadyd::drivers
