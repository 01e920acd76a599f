// Media files, through libav. In a build without it, opening one throws and says so.
#pragma once

#include <memory>
#include <string>

#include "drivers/base/recording.h"
#include "drivers/base/sink.h"
#include "drivers/base/source.h"

namespace steadyd::drivers {

/// Or why it does not load. Empty in a build without it.
std::string libav_version();

/// A video file here or on a web server, a folder of pictures, or a pattern such as `shot%04d.png`.
/// Pictures follow each other at `picture_fps`. `stop` ends the opening's wait for a server.
std::unique_ptr<Source> open_media_source(const MediaFile& file, double picture_fps,
                                          const std::stop_token& stop);

/// Encoded video in the container that the extension names. With a media file as the input, the
/// output keeps its other tracks, its tags and its clock; without, its clock starts at 0.
std::unique_ptr<Sink> open_media_sink(const std::string& path, const RecordingOptions& options,
                                      const std::stop_token& stop);

/// Encodes one blank frame as open_media_sink() would, and touches no file. Throws
/// std::runtime_error if the encoder refuses that format, or the container refuses its packets.
void try_media_sink(const std::string& path, const RecordingOptions& options,
                    const core::FrameFormat& format);

/// Opens nothing. Throws std::invalid_argument if libav has no such encoder, or no such option.
/// "auto" is checked as the encoder for 8 bits, on which any output may fall back.
void check_encoder(const EncoderOptions& options);

}  // namespace steadyd::drivers
