// libav reports each damaged block; users get one message of ours instead.
#include "drivers/media/libav.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>

#include "drivers/media/media.h"
#include "drivers/streams/file_error.h"

namespace steadyd::drivers {
namespace {

thread_local std::string first_complaint;
thread_local const AvDamageWatch* damage_watch = nullptr;
std::atomic<bool> libav_hushed = false;

void log_from_libav(void* object, int level, const char* format, va_list arguments) {
    if (damage_watch != nullptr) {
        damage_watch->note(object, level, format);
    }
    const bool complaint = level <= AV_LOG_ERROR && first_complaint.empty();
    if (!complaint && (level > AV_LOG_WARNING || !spdlog::should_log(spdlog::level::debug))) {
        return;
    }
    std::array<char, 512> line{};
    int with_prefix = 0;
    av_log_format_line2(object, level, format, arguments, line.data(), line.size(), &with_prefix);
    const std::string_view text = line.data();
    const std::string_view first_line = text.substr(0, text.find('\n'));
    if (!libav_hushed) {
        spdlog::debug("libav: {}", first_line);
    }
    if (complaint) {
        first_complaint = first_line;
    }
}

}  // namespace

void AvDeleter::operator()(AVFormatContext* container) const {
    if (container->iformat != nullptr) {
        avformat_close_input(&container);
    } else {
        avio_closep(&container->pb);
        avformat_free_context(container);
    }
}

std::chrono::nanoseconds av_time(std::int64_t ticks, AVRational time_base) {
    constexpr std::int64_t kFarthestNs = 1'000'000'000'000'000'000;
    return std::chrono::nanoseconds(
        std::clamp(av_rescale_q(ticks, time_base, kAvNanoseconds), -kFarthestNs, kFarthestNs));
}

void av_check(int result, const char* action, const std::string& name) {
    constexpr int kLargestErrno = 4095;
    if (result >= 0) {
        return;
    }
    if (result >= -kLargestErrno) {
        throw file_error(action, name, AVUNERROR(result));
    }
    throw std::runtime_error(fmt::format("cannot {} {}: {}", action, name, av_reason(result)));
}

std::string av_reason(int result) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(result, text.data(), text.size());
    return text.data();
}

std::string av_take_complaint() {
    return std::exchange(first_complaint, {});
}

AvDamageWatch::AvDamageWatch(const AVFormatContext& container, Signs& signs)
    : container_(container), signs_(signs) {
    damage_watch = this;
}

AvDamageWatch::~AvDamageWatch() {
    damage_watch = nullptr;
}

void AvDamageWatch::note(const void* object, int level, const char* format) const {
    constexpr std::int64_t kLargestTsPacket = 204;
    if (object != &container_ || container_.pb == nullptr) {
        return;
    }
    if (level <= AV_LOG_ERROR) {
        signs_[avio_tell(*container_.pb)] = DamageSign::Proof;
    } else if (std::string_view(format).starts_with("Continuity check failed")) {
        // MPEG-TS marks no packet as corrupt if the loss falls between two frames.
        signs_.try_emplace(avio_tell(*container_.pb) - kLargestTsPacket, DamageSign::Hint);
    }
}

std::string libav_version() {
    try {
        return av_version_info();
    } catch (const std::runtime_error& error) {
        return error.what();
    }
}

void av_hush_logs() {
    libav_hushed = true;
}

void av_route_logs() {
    [[maybe_unused]] static const bool routed = (av_log_set_callback(log_from_libav), true);
}

}  // namespace steadyd::drivers
