// libav's search for the streams' details would take seconds, so the decoder finds them out
// instead.
#include "drivers/network/receiver.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "drivers/media/muxer.h"

namespace steadyd::drivers {
namespace {

using namespace std::chrono_literals;

/// Cameras take seconds over a new session. A longer wait finds one that is back later.
constexpr auto kConnectTime = 5s;
/// Enough for a camera that sends one frame in two seconds.
constexpr auto kStallTime = 3s;

/// A smaller backlog keeps the delay lower, and loses more frames of a stream that comes in bursts.
constexpr auto kLateBacklog = 250ms;
constexpr auto kSkipBacklog = 500ms;
/// With this much and no key frame to go on from, all is dropped.
constexpr std::size_t kMostWaitingPackets = 600;
constexpr std::size_t kMostWaitingBytes = std::size_t{32} << 20;

bool is_key(const Receiver::Packet& packet) {
    return (packet.data->flags & AV_PKT_FLAG_KEY) != 0;
}

}  // namespace

struct Receiver::Shared {
    void run(Connection& connection);
    void push(AvPtr<AVPacket> data);
    std::chrono::nanoseconds backlog() const;

    /// Holds a copy of the video stream, which the demuxer goes on changing.
    AvPtr<AVFormatContext> description = av_own(avformat_alloc_context());
    const AVStream* stream = nullptr;
    bool has_stamps = true;

    std::mutex mutex;
    std::condition_variable changed;
    std::deque<Packet> packets;
    int lost = 0;
    bool needs_key = false;
    std::string fault;
};

void Receiver::Shared::run(Connection& connection) {
    const Address& address = connection.address();
    connection.allow(address.listens() ? std::nullopt : std::optional(kConnectTime));
    if (address.http() && connection.finds_file()) {
        throw std::runtime_error(
            address.shown() +
            " has a file there, not a stream; to work on it, start again now that it answers");
    }
    AvPtr<AVFormatContext> container = connection.open_input();
    const std::string_view format = container->iformat->name;
    has_stamps = (container->iformat->flags & AVFMT_NOTIMESTAMPS) == 0 &&
                 format.find("jpeg") == std::string_view::npos;

    int video = -1;
    int result = 0;
    for (AvPtr<AVPacket> packet;
         (result = av_read_frame(container.get(), (packet = av_own(av_packet_alloc())).get())) >=
         0;) {
        const AVStream& from = *container->streams[packet->stream_index];
        if (video < 0 && from.codecpar->codec_type == AVMEDIA_TYPE_VIDEO) {
            video = from.index;
            stream = &add_stream_like(from, *description);
        }
        if (from.index == video) {
            connection.allow(kStallTime);
            push(std::move(packet));
        }
    }
    // A demuxer takes a time-out for the end of its input.
    const int cause =
        container->pb != nullptr && container->pb->error < 0 ? container->pb->error : result;
    connection.allow_farewell();
    container.reset();
    connection.check(cause);
}

void Receiver::Shared::push(AvPtr<AVPacket> data) {
    Packet packet{std::move(data), Clock::now()};
    const std::scoped_lock lock(mutex);
    std::size_t bytes = 0;
    for (const Packet& waiting : packets) {
        bytes += waiting.data->size;
    }
    if (packets.size() >= kMostWaitingPackets || bytes > kMostWaitingBytes ||
        (is_key(packet) && backlog() > kSkipBacklog)) {
        lost += static_cast<int>(packets.size());
        packets.clear();
        needs_key = true;
    }
    needs_key = needs_key && !is_key(packet);
    if (needs_key) {
        ++lost;
        return;
    }
    packets.push_back(std::move(packet));
    changed.notify_one();
}

std::chrono::nanoseconds Receiver::Shared::backlog() const {
    if (packets.size() < 2) {
        return {};
    }
    const Packet& first = packets.front();
    const Packet& last = packets.back();
    std::chrono::nanoseconds span = last.arrival - first.arrival;
    if (first.data->pts != AV_NOPTS_VALUE && last.data->pts != AV_NOPTS_VALUE) {
        span = std::max(span,
                        av_time(av_sat_sub64(last.data->pts, first.data->pts), stream->time_base));
    }
    return span;
}

Receiver::Receiver(const Address& address, const NetworkOptions& options)
    : shared_(std::make_shared<Shared>()),
      thread_("network", [shared = shared_, address, options](const std::stop_token& stop) {
          try {
              Connection connection(address, options, stop);
              shared->run(connection);
          } catch (const std::exception& error) {
              const std::scoped_lock lock(shared->mutex);
              shared->fault = error.what();
              shared->changed.notify_one();
          }
      }) {}

Receiver::Packet Receiver::next(Clock::time_point deadline) {
    Shared& shared = *shared_;
    std::unique_lock lock(shared.mutex);
    shared.changed.wait_until(lock, deadline,
                              [&] { return !shared.packets.empty() || !shared.fault.empty(); });
    if (shared.packets.empty()) {
        if (!shared.fault.empty()) {
            throw std::runtime_error(shared.fault);
        }
        return {};
    }
    Packet packet = std::move(shared.packets.front());
    shared.packets.pop_front();
    packet.lost_before = std::exchange(shared.lost, 0);
    packet.late = shared.backlog() > kLateBacklog;
    return packet;
}

const AVStream& Receiver::stream() const {
    return *shared_->stream;
}

bool Receiver::has_stamps() const {
    return shared_->has_stamps;
}

}  // namespace steadyd::drivers
