// The two folders of a batch: which videos there are, and how each gets its place in the output.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "drivers/base/unique_fd.h"

namespace steadyd::daemon {

struct BatchVideo {
    std::filesystem::path name;  ///< Within the input folder.
    std::filesystem::path input;
    std::filesystem::path output;
    std::filesystem::path partial;  ///< Where the output is written until it is complete.
    std::uintmax_t bytes = 0;
    std::string fault;  ///< Why it cannot be done, or empty.
    bool done = false;  ///< By an earlier batch.
};

class BatchFolders {
public:
    /// Makes the output folder, and keeps other batches out of it. Throws ConfigError for folders
    /// that make no sense, and std::runtime_error for those that cannot be used.
    BatchFolders(const std::filesystem::path& input, const std::filesystem::path& output);

    /// Those in subfolders too, in the order that people count. A subfolder that cannot be read is
    /// listed as one, with its fault.
    const std::vector<BatchVideo>& videos() const { return videos_; }

private:
    void list(const std::filesystem::path& subfolder);
    void add_video(const std::filesystem::path& name);

    std::filesystem::path input_;
    std::filesystem::path output_;
    drivers::UniqueFd lock_;
    std::vector<BatchVideo> videos_;
};

/// Makes the output's folder, and removes what a run that was killed has left there.
void prepare_output(const BatchVideo& video);

/// Gives the complete output its name, and the input's date. It replaces no file.
void publish_output(const BatchVideo& video);

}  // namespace steadyd::daemon
