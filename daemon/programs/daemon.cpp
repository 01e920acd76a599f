// Ties the controller to an Asio loop. No frame ever waits for this thread.
#include "daemon/programs/daemon.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <csignal>
#include <cstdio>

#include "daemon/base/exit_status.h"
#include "daemon/control/socket_file.h"
#include "daemon/loop/file_watch.h"
#include "daemon/programs/controller.h"
#include "daemon/programs/requests.h"
#include "daemon/service/logging.h"
#include "daemon/service/notify.h"

namespace steadyd::daemon {
namespace {

class Daemon {
public:
    Daemon(const Configuration& configuration, const RunOptions& options)
        : batch_(options.batch),
          socket_file_(claim_socket(configuration.control_socket())),
          config_watch_(loop_, configuration.file(), [this] { reload(); }),
          controller_(loop_, configuration, options.frame_limit,
                      [this](const std::exception_ptr& failure) {
                          boost::asio::post(loop_, [this, failure] { finish(failure); });
                      }) {
        if (socket_file_) {
            control_ = serve_control(loop_, socket_file_->take_listener(),
                                     std::bind_front(answer_request, std::ref(controller_)));
            spdlog::debug("control socket at {}", socket_file_->path());
        }
    }

    Ending run() {
        for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
            signals_.add(number);
        }
        await_signal();
        notify_ready();
        tick();
        loop_.run();

        notify_stopping();
        const PipelineStatus status = controller_.pipeline().status();
        if (failure_) {
            std::rethrow_exception(failure_);
        }
        if (logging_to_terminal()) {
            std::fputs(kEraseLine, stderr);
        }
        if (status.frames_planned > 0 && status.frames_out == 0) {
            spdlog::warn("stopped in the first of two passes, so nothing was written");
        }
        spdlog::info("{} frames in, {} out, {} dropped", status.frames_in, status.frames_out,
                     status.frames_dropped);
        return stop_time_ ? Ending::Stopped : Ending::Finished;
    }

private:
    using Clock = std::chrono::steady_clock;

    static constexpr std::chrono::milliseconds kTick{1000};
    static constexpr std::chrono::milliseconds kProgressTick{200};
    static constexpr std::chrono::seconds kLongestLogInterval{60};

    static std::unique_ptr<SocketFile> claim_socket(const std::string& socket) {
        return socket.empty() ? nullptr : std::make_unique<SocketFile>(socket);
    }

    void await_signal() {
        signals_.async_wait([this](boost::system::error_code, int number) {
            if (number == SIGHUP) {
                reload();
            } else {
                stop();
            }
            await_signal();
        });
    }

    void reload() {
        if (!stop_time_) {
            controller_.reload([](const Outcome&) {});  // The controller logs it.
        }
    }

    void stop() {
        if (!stop_time_) {
            stop_time_ = Clock::now();
            controller_.stop();
        } else if (Clock::now() - *stop_time_ > kInsistAfter) {
            spdlog::error("stopped twice, so the outputs may be incomplete");
            _exit(kExitFailure);
        }
    }

    void finish(const std::exception_ptr& failure) {
        failure_ = failure;
        controller_.after_changes([this] { loop_.stop(); });  // Their clients get a reply.
    }

    void tick() {
        const PipelineStatus status = controller_.pipeline().status();
        Clock::duration period = kTick;
        if (!status.live && logging_to_terminal()) {
            const std::string line =
                batch_ ? progress_line(status, *batch_) : progress_line(status);
            std::fputs((kEraseLine + line).c_str(), stderr);
            period = kProgressTick;
        } else if (batch_ && Clock::now() - logged_at_ >= log_interval_) {
            spdlog::info("{}", progress_line(status, *batch_));
            logged_at_ = Clock::now();
            log_interval_ = std::min(2 * log_interval_, kLongestLogInterval);
        }
        if (std::string line = status_line(status); line != status_line_) {
            status_line_ = std::move(line);
            notify_status(status_line_);
        }
        if (watchdog_) {
            if (controller_.pipeline().making_progress(*watchdog_ / 2)) {
                feed_watchdog();
            }
            period = std::min<Clock::duration>(period, *watchdog_ / 4);
        }
        ticker_.expires_after(period);
        ticker_.async_wait([this](boost::system::error_code) { tick(); });
    }

    std::optional<BatchProgress> batch_;
    Clock::time_point logged_at_ = Clock::now();
    std::chrono::seconds log_interval_{2};  ///< Of a batch's progress. It grows with each line.
    EventLoop loop_;
    boost::asio::signal_set signals_{loop_};
    std::unique_ptr<SocketFile> socket_file_;  ///< First, so a second daemon opens no output.
    FileWatch config_watch_;  ///< Early, so a save is not missed while the camera opens.
    Controller controller_;
    boost::asio::steady_timer ticker_{loop_};
    std::shared_ptr<Listener> control_;
    std::optional<std::chrono::microseconds> watchdog_ = watchdog_timeout();
    std::optional<Clock::time_point> stop_time_;
    std::string status_line_;
    std::exception_ptr failure_;
};

}  // namespace

Ending run_daemon(const Configuration& configuration, const RunOptions& options) {
    // Opening a pipe can wait for ever. Until the loop takes signals over, no frame is at stake.
    for (const int number : {SIGINT, SIGTERM}) {
        std::signal(number, [](int) { _exit(0); });
    }
    std::signal(SIGHUP, SIG_IGN);
    // Failed writes are reported where they happen.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);

    set_log_level(configuration.settings().log_level);
    return Daemon(configuration, options).run();
}

}  // namespace steadyd::daemon
