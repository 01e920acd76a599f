#include "daemon/batch/folders.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <set>

#include "config/error.h"
#include "drivers/address/address.h"
#include "drivers/streams/extension.h"
#include "drivers/streams/file_error.h"

namespace steadyd::daemon {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 4> kWritable{".mp4", ".mov", ".mkv", ".y4m"};
constexpr std::array<std::string_view, 27> kOnlyReadable{
    ".264",  ".265",  ".3g2",  ".3gp", ".asf",  ".avi", ".dv",    ".f4v",  ".flv",
    ".h264", ".h265", ".hevc", ".m2t", ".m2ts", ".m4v", ".mjpeg", ".mjpg", ".mod",
    ".mpeg", ".mpg",  ".mts",  ".mxf", ".ogv",  ".ts",  ".vob",   ".webm", ".wmv"};

/// Hidden, so that no player or later batch takes it for a video.
constexpr std::string_view kPartialStem = ".steadyd-partial";

bool is_one_of(const auto& extensions, const fs::path& name) {
    return std::ranges::count(extensions, drivers::lower_case_extension(name)) > 0;
}

bool same_file(const fs::path& a, const fs::path& b) {
    std::error_code missing;
    return fs::equivalent(a, b, missing);
}

/// An output has its input's date, which FAT keeps only to two seconds.
bool is_output_of(const fs::path& output, const fs::path& input) {
    std::error_code error;
    return fs::is_regular_file(output, error) && !fs::is_empty(output, error) &&
           std::chrono::abs(fs::last_write_time(output, error) -
                            fs::last_write_time(input, error)) <= std::chrono::seconds(2);
}

/// As `--output` names them without `--batch`.
bool is_other_kind_of_output(const fs::path& name) {
    return is_one_of(kWritable, name) || is_one_of(kOnlyReadable, name) || name == "-" ||
           name == "null" || name.string().starts_with("shm:") ||
           drivers::names_address(name.string());
}

void make_folder(const fs::path& folder) {
    std::error_code error;
    if (fs::create_directories(folder, error); error) {
        throw drivers::file_error("make the folder", folder, error.value());
    }
}

}  // namespace

BatchFolders::BatchFolders(const fs::path& input, const fs::path& output)
    // A name such as "demo" or "shm:cam" must stay the name of a file.
    : input_(fs::path(".") / input), output_(fs::path(".") / output) {
    std::error_code error;
    const fs::file_status status = fs::status(input_, error);
    if (error) {
        throw drivers::file_error("open", input, error.value());
    }
    if (!fs::is_directory(status)) {
        throw config::ConfigError("--batch needs a folder, but " + input.string() +
                                  " is a file; use --input for one video");
    }
    if (same_file(input_, output_)) {
        throw config::ConfigError("--batch and --output both name the folder " + input.string() +
                                  ", whose videos would be lost; choose another output folder");
    }
    if (!fs::is_directory(output_, error) &&
        (fs::exists(output_, error) || is_other_kind_of_output(output))) {
        throw config::ConfigError("with --batch, --output must name a folder, but " +
                                  output.string() + " is none");
    }

    list("");
    if (videos_.empty()) {
        throw std::runtime_error(input.string() +
                                 " has no videos; name a folder with files such as .mp4 or .mov");
    }
    std::ranges::sort(videos_, [](const BatchVideo& a, const BatchVideo& b) {
        return ::strverscmp(a.name.c_str(), b.name.c_str()) < 0;
    });
    std::set<fs::path> inputs;
    for (const BatchVideo& video : videos_) {
        inputs.insert(fs::weakly_canonical(video.input, error));
    }
    std::set<fs::path> outputs;
    for (BatchVideo& video : videos_) {
        const fs::path place = fs::weakly_canonical(video.output, error);
        if (video.fault.empty() && !error &&
            (inputs.contains(place) || !outputs.insert(place).second)) {
            video.fault = "its output would be " + video.output.string() +
                          ", which is an input or another video's output; rename it";
        } else if (video.fault.empty() && fs::exists(video.output, error)) {
            video.done = is_output_of(video.output, video.input);
            video.fault = video.done
                              ? ""
                              : video.output.string() +
                                    " is in the way. It has another date, so it may be of another "
                                    "video; move it, or choose another output folder";
        }
    }

    make_folder(output_);
    lock_.reset(::open(output_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    // A file system that has no locks is used without.
    if (::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        throw std::runtime_error("another batch is writing to " + output.string() +
                                 "; wait until it has ended");
    }
}

void BatchFolders::list(const fs::path& subfolder) {
    std::error_code error;
    for (fs::directory_iterator entry(input_ / subfolder, error), end; !error && entry != end;
         entry.increment(error)) {
        const fs::path name = subfolder / entry->path().filename();
        std::error_code ignored;
        if (name.filename().string().starts_with('.') || same_file(entry->path(), output_)) {
            continue;
        }
        if (fs::is_directory(entry->symlink_status(ignored))) {
            list(name);
        } else if (is_one_of(kWritable, name) || is_one_of(kOnlyReadable, name)) {
            add_video(name);
        }
    }
    if (error) {
        const std::runtime_error fault =
            drivers::file_error("read", input_ / subfolder, error.value());
        if (subfolder.empty()) {
            throw std::runtime_error(fault);
        }
        videos_.push_back({.name = subfolder, .fault = fault.what()});
    }
}

void BatchFolders::add_video(const fs::path& name) {
    BatchVideo video{name, input_ / name, output_ / name};
    // Matroska holds nearly any sound as it is.
    video.output += is_one_of(kWritable, name) ? "" : ".mkv";
    video.partial = video.output.parent_path() / kPartialStem;
    video.partial += drivers::lower_case_extension(video.output);
    std::error_code error;
    video.bytes = fs::file_size(video.input, error);
    if (error) {
        video.bytes = 0;
        video.fault =
            fs::exists(video.input, error) ? "it is not a regular file" : "it is a link to nothing";
    }
    videos_.push_back(std::move(video));
}

void prepare_output(const BatchVideo& video) {
    const fs::path folder = video.output.parent_path();
    make_folder(folder);
    for (const std::string_view extension : kWritable) {
        std::error_code missing;
        fs::remove((folder / kPartialStem) += extension, missing);
    }
}

void publish_output(const BatchVideo& video) {
    // Photo libraries sort by it too. A file system that keeps no dates is no reason to fail.
    std::error_code error;
    if (const auto date = fs::last_write_time(video.input, error); !error) {
        fs::last_write_time(video.partial, date, error);
    }
    // After a power cut, the name must not stand for a file whose end never reached the disk.
    const drivers::UniqueFd file(::open(video.partial.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file || ::fsync(file.get()) != 0) {
        throw drivers::file_error("complete", video.output, errno);
    }
    if (fs::exists(fs::symlink_status(video.output, error))) {
        throw std::runtime_error(video.output.string() + " is in the way; move it elsewhere");
    }
    if (fs::rename(video.partial, video.output, error); error) {
        throw drivers::file_error("write to", video.output, error.value());
    }
}

}  // namespace steadyd::daemon
