// Each video is done by a process of its own, so that not even a decoder's crash costs another.
#include "daemon/programs/batch.h"

#include <spdlog/spdlog.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <system_error>

#include "config/error.h"
#include "config/print.h"
#include "daemon/base/exit_status.h"
#include "daemon/batch/folders.h"
#include "daemon/programs/daemon.h"
#include "daemon/service/logging.h"

namespace steadyd::daemon {
namespace {

/// In quotes, and with nothing that a terminal would obey.
std::string shown_name(const BatchVideo& video) {
    return config::toml_string(video.name.string());
}

/// Throws ConfigError for settings that belong to one video.
void refuse_single_video_settings(const config::Settings& settings) {
    const config::InputSettings& input = settings.input;
    const char* key = !input.gyro.empty() && input.gyro != "embedded" ? "gyro.source"
                      : !input.displacements.empty()                  ? "input.displacements"
                      : !settings.output.trace.empty()                ? "output.trace"
                                                                      : nullptr;
    if (key != nullptr) {
        throw config::ConfigError(std::string(key) +
                                  " belongs to one video, so it cannot go with --batch");
    }
}

class Batch {
public:
    Batch(const BatchFolders& folders, Configuration configuration)
        : videos_(folders.videos()), configuration_(std::move(configuration)) {
        ::sigemptyset(&awaited_);
        for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGCHLD}) {
            ::sigaddset(&awaited_, number);
        }
    }

    int run();

private:
    bool stop_requested();
    /// True if the output is complete.
    bool run_in_child(const BatchVideo& video, const BatchProgress& progress);
    int convert(const BatchVideo& video, const BatchProgress& progress) const;

    const std::vector<BatchVideo>& videos_;
    Configuration configuration_;
    sigset_t awaited_{};
    bool stopped_ = false;
};

int Batch::run() {
    std::signal(SIGCHLD, SIG_DFL);  // If it were ignored, there would be no child to wait for.
    ::sigprocmask(SIG_BLOCK, &awaited_, nullptr);

    std::vector<const BatchVideo*> open;
    double all_bytes = 0;
    for (const BatchVideo& video : videos_) {
        if (!video.done) {
            open.push_back(&video);
            all_bytes += static_cast<double>(video.bytes) + 1;
        }
    }

    BatchProgress progress{.videos = open.size()};
    std::size_t done = 0;
    std::vector<std::string> failed;
    for (const BatchVideo* video : open) {
        if (stop_requested()) {
            break;
        }
        ++progress.number;
        progress.share_before += progress.share;
        progress.share = (static_cast<double>(video->bytes) + 1) / all_bytes;
        spdlog::info("{}: {}", batch_place(progress, 0), shown_name(*video));
        if (!video->fault.empty()) {
            spdlog::error("{}: {}", shown_name(*video), video->fault);
        }
        if (video->fault.empty() && run_in_child(*video, progress)) {
            ++done;
        } else if (!stopped_) {
            failed.push_back(shown_name(*video));
        }
    }

    const std::size_t unfinished = open.size() - done - failed.size();
    const bool complete = done == open.size();
    spdlog::log(complete ? spdlog::level::info : spdlog::level::err,
                "{} done, {} skipped as done before, {} failed, {} unfinished{}", done,
                videos_.size() - open.size(), failed.size(), unfinished,
                unfinished > 0 ? "; run the same command again to go on" : "");
    for (const std::string& name : failed) {
        spdlog::error("{} failed, and got no output", name);
    }
    return complete ? 0 : kExitFailure;
}

bool Batch::stop_requested() {
    const timespec at_once{};
    for (int number = 0; (number = ::sigtimedwait(&awaited_, nullptr, &at_once)) > 0;) {
        stopped_ = stopped_ || number == SIGINT || number == SIGTERM;
    }
    return stopped_;
}

bool Batch::run_in_child(const BatchVideo& video, const BatchProgress& progress) {
    const pid_t child = ::fork();
    if (child < 0) {
        throw std::system_error(errno, std::generic_category(), "cannot start a process");
    }
    if (child == 0) {
        ::prctl(PR_SET_PDEATHSIG, SIGKILL);
        ::sigprocmask(SIG_UNBLOCK, &awaited_, nullptr);
        ::_exit(convert(video, progress));
    }

    int status = 0;
    while (::waitpid(child, &status, WNOHANG) == 0) {
        if (const int number = ::sigwaitinfo(&awaited_, nullptr);
            number == SIGINT || number == SIGTERM) {
            stopped_ = true;
            ::kill(child, SIGKILL);  // What it has written is of no use.
        }
    }
    // A signal to the whole group may have ended the child first.
    if (!stop_requested() && WIFSIGNALED(status)) {
        spdlog::error("{}: its process ended with \"{}\"", shown_name(video),
                      ::strsignal(WTERMSIG(status)));
    }
    std::error_code missing;
    std::filesystem::remove(video.partial, missing);
    // A signal before the first frame ends the child with status 0 too.
    return status == 0 && std::filesystem::is_regular_file(video.output, missing);
}

int Batch::convert(const BatchVideo& video, const BatchProgress& progress) const try {
    prepare_output(video);
    if (run_daemon(configuration_.for_file(video.input, video.partial), {.batch = progress}) ==
        Ending::Stopped) {
        throw std::runtime_error("it was stopped before its end");
    }
    publish_output(video);
    return 0;
} catch (const std::exception& error) {
    spdlog::error("{}: {}", shown_name(video), error.what());
    return kExitFailure;
}

}  // namespace

int run_batch(const std::string& folder, ConfigFlags flags) {
    if (folder.empty() || flags.outputs.size() != 1 || flags.outputs[0].empty()) {
        throw config::ConfigError(
            "--batch needs a folder of videos and one --output, the folder for the steady ones");
    }
    // As with --input, no config file is read unless it is named.
    flags.input = folder;
    const Configuration configuration(flags);
    refuse_single_video_settings(configuration.settings());
    set_log_level(configuration.settings().log_level);

    const BatchFolders folders(folder, flags.outputs[0]);
    return Batch(folders, configuration).run();
}

}  // namespace steadyd::daemon
