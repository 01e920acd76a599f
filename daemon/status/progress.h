// The line that says how far a file job is.
#pragma once

#include <cstddef>
#include <string>

#include "daemon/pipeline/status.h"

namespace steadyd::daemon {

/// Where a file job stands among those of a batch.
struct BatchProgress {
    std::size_t number = 0;  ///< From 1.
    std::size_t videos = 0;
    double share_before = 0;  ///< Of the whole batch, by the sizes of the files.
    double share = 0;
};

/// Such as "video 2 of 7, 31% of all", when that share of the video is `done`.
std::string batch_place(const BatchProgress& batch, double done);

/// Such as "[#####               ] 25%  frame 300 of 1200, 60 fps, 0:15 left". The bar and the
/// percentage cover both passes of a job that has two.
std::string progress_line(const PipelineStatus& status);

/// The same, with the place in the batch instead of the bar.
std::string progress_line(const PipelineStatus& status, const BatchProgress& batch);

}  // namespace steadyd::daemon
