// How many bits each output gets, and telling the user what an output loses.
#pragma once

#include <memory>
#include <string>

#include "drivers/base/recording.h"
#include "drivers/base/sink.h"
#include "drivers/open/sink_name.h"

namespace steadyd::drivers {

struct DepthChoice {
    int depth = 8;
    std::string why_not_ten;  ///< With the remedy. Empty unless 10 bits were there or asked for.
};

/// For a media file, this tries the encoder.
DepthChoice choose_depth(const SinkName& name, const RecordingOptions& options,
                         core::FrameFormat format);

/// Gives `sink` every frame in the depth that is chosen for the first, and warns once each of lost
/// bits and of lost HDR data.
std::unique_ptr<Sink> with_chosen_depth(std::unique_ptr<Sink> sink, const SinkName& name,
                                        const RecordingOptions& options);

}  // namespace steadyd::drivers
