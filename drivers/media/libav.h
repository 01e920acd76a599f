// Owners for libav's objects, and its errors and logs in our terms.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <new>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>

#include "drivers/media/libav_functions.h"

namespace steadyd::drivers {

struct AvDeleter {
    void operator()(AVBSFContext* filter) const { av_bsf_free(&filter); }
    void operator()(AVBufferRef* buffer) const { av_buffer_unref(&buffer); }
    void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
    void operator()(AVCodecParameters* parameters) const { avcodec_parameters_free(&parameters); }
    void operator()(AVFormatContext* container) const;
    void operator()(AVFrame* frame) const { av_frame_free(&frame); }
    void operator()(AVIOContext* stream) const { avio_closep(&stream); }
    void operator()(AVPacket* packet) const { av_packet_free(&packet); }
    void operator()(SwsContext* scaler) const { sws_freeContext(scaler); }
};

template <typename T>
using AvPtr = std::unique_ptr<T, AvDeleter>;

/// Takes the result of one of libav's allocators.
template <typename T>
AvPtr<T> av_own(T* object) {
    if (object == nullptr) {
        throw std::bad_alloc();
    }
    return AvPtr<T>(object);
}

/// Options by name. libav takes those that it knows, and leaves the rest.
class AvOptions {
public:
    AvOptions() = default;
    AvOptions(AvOptions&& other) noexcept : options_(std::exchange(other.options_, nullptr)) {}
    ~AvOptions() {
        if (options_ != nullptr) {  // Otherwise libav may never have loaded.
            av_dict_free(&options_);
        }
    }

    void set(const char* name, const std::string& value) {
        av_dict_set(&options_, name, value.c_str(), 0);
    }
    AVDictionary** get() { return &options_; }

private:
    AVDictionary* options_ = nullptr;
};

inline constexpr AVRational kAvNanoseconds{1, 1'000'000'000};

/// Held within 30 years of 0, so that sums of a damaged file's times cannot overflow.
std::chrono::nanoseconds av_time(std::int64_t ticks, AVRational time_base);

/// Keeps libav from taking a colon in a file's name for a protocol.
inline std::string av_url(const std::string& path) {
    return "file:" + path;
}

inline std::span<AVStream* const> av_streams(const AVFormatContext& container) {
    return {container.streams, container.nb_streams};
}

/// What one of libav's error codes means.
std::string av_reason(int result);

/// Throws as file_error() words it if `result` is one of libav's error codes.
void av_check(int result, const char* action, const std::string& name);

/// The first error that libav has logged on this thread since the last call, or empty. It says more
/// than the error code does.
std::string av_take_complaint();

/// A hint may also come from a join of two whole recordings.
enum class DamageSign { None, Hint, Proof };

/// While it lives, notes the signs of damage that the container's demuxer logs on this thread. Most
/// demuxers tell of damage in no other way.
class AvDamageWatch {
public:
    using Signs = std::map<std::int64_t, DamageSign>;  ///< By their position in the file.

    AvDamageWatch(const AVFormatContext& container, Signs& signs);
    AvDamageWatch(const AvDamageWatch&) = delete;
    AvDamageWatch& operator=(const AvDamageWatch&) = delete;
    ~AvDamageWatch();

    /// Takes any line of the log, and the object that it is from.
    void note(const void* object, int level, const char* format) const;

private:
    const AVFormatContext& container_;
    Signs& signs_;
};

/// From now on, libav's messages go to the debug log.
void av_route_logs();

/// From now on they go nowhere, because this process has secrets that they might repeat.
void av_hush_logs();

}  // namespace steadyd::drivers
