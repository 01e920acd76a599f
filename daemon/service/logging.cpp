// A line is "program: level: message", or what the journal wants.
#include "daemon/service/logging.h"

#include <spdlog/sinks/dist_sink.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <array>
#include <cctype>
#include <cerrno>
#include <cstdlib>

#include "daemon/service/journal.h"
#include "drivers/address/address.h"

namespace steadyd::daemon {
namespace {

bool journal_is_connected = false;
thread_local int mutes = 0;

/// A line under this logger's name is written as it is.
constexpr std::string_view kVerbatim = "verbatim";

/// A file's name may hold what a terminal would obey.
std::string without_control_characters(std::string_view text) {
    std::string shown;
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (std::iscntrl(code) != 0 && letter != '\n' && letter != '\t') {
            shown += fmt::format("\\u{:04X}", code);
        } else {
            shown += letter;
        }
    }
    return shown;
}

/// Any message may quote what the user wrote, so all pass through here.
class SecretHidingSink final : public spdlog::sinks::dist_sink_mt {
    void sink_it_(const spdlog::details::log_msg& message) override {
        if (mutes > 0) {
            return;
        }
        const std::string_view text(message.payload.data(), message.payload.size());
        const bool verbatim =
            std::string_view(message.logger_name.data(), message.logger_name.size()) == kVerbatim;
        const std::string shown =
            without_control_characters(verbatim ? std::string(text) : drivers::hide_secrets(text));
        spdlog::details::log_msg hidden = message;
        hidden.logger_name = program_invocation_short_name;
        hidden.payload = shown;
        spdlog::sinks::dist_sink_mt::sink_it_(hidden);
    }
};

}  // namespace

void start_logging() {
    const auto sink = std::make_shared<SecretHidingSink>();
    sink->add_sink(std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    spdlog::set_default_logger(
        std::make_shared<spdlog::logger>(program_invocation_short_name, sink));
    spdlog::set_pattern(fmt::format("{}%n: %^%l%$: %v", logging_to_terminal() ? kEraseLine : ""));
    journal_is_connected = log_to_journal_if_connected();
}

void log_verbatim(const std::string& text) {
    spdlog::default_logger()->clone(std::string(kVerbatim))->info("{}", text);
}

MutedLog::MutedLog() {
    ++mutes;
}

MutedLog::~MutedLog() {
    --mutes;
}

void set_log_level(config::LogLevel level) {
    constexpr std::array kLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                 spdlog::level::err};
    spdlog::set_level(kLevels.at(static_cast<std::size_t>(level)));
}

bool logging_to_journal() {
    return journal_is_connected;
}

bool logging_to_terminal() {
    const char* kind = std::getenv("TERM");
    return isatty(STDERR_FILENO) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
}

}  // namespace steadyd::daemon
