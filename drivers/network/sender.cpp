#include "drivers/network/sender.h"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "drivers/media/muxer.h"

namespace steadyd::drivers {
namespace {

/// For a receiver to answer, and to take a packet.
constexpr std::chrono::seconds kReceiverPatience{5};

/// More rides out a longer hitch without a gap, and leaves the receiver further behind.
constexpr std::chrono::milliseconds kLongestSendQueue{500};

}  // namespace

AvPtr<AVFormatContext> make_stream_container(const Address& address) {
    const char* format = address.scheme() == "rtsp"             ? "rtsp"
                         : address.scheme().starts_with("rtmp") ? "flv"
                                                                : "mpegts";
    AVFormatContext* container = nullptr;
    av_check(avformat_alloc_output_context2(&container, nullptr, format, nullptr), "write to",
             address.shown());
    return AvPtr<AVFormatContext>(container);
}

struct Sender::Shared {
    Shared(const Address& address, const AVStream& video)
        : container(make_stream_container(address)), time_base(video.time_base) {
        add_stream_like(video, *container).avg_frame_rate = video.avg_frame_rate;
    }

    void run(Connection& connection, const std::stop_token& stop);
    /// Null at the end.
    AvPtr<AVPacket> pop(const std::stop_token& stop);

    AvPtr<AVFormatContext> container;
    const AVRational time_base;
    std::atomic<bool> connected = false;

    std::mutex mutex;
    std::condition_variable_any changed;
    std::deque<AvPtr<AVPacket>> packets;
    bool needs_key = true;
    bool finishing = false;
    std::optional<std::string> fault;
};

void Sender::Shared::run(Connection& connection, const std::stop_token& stop) {
    const AvPtr<AVFormatContext> output = std::move(container);
    connection.allow(connection.address().listens() ? std::nullopt
                                                    : std::optional(kReceiverPatience));
    connection.open_output(*output);
    connected = true;

    int result = 0;
    std::optional<std::int64_t> origin;
    for (AvPtr<AVPacket> packet; result >= 0 && (packet = pop(stop));) {
        origin = origin.value_or(packet->dts);
        packet->pts -= *origin;
        packet->dts -= *origin;
        av_packet_rescale_ts(packet.get(), time_base, output->streams[0]->time_base);
        connection.allow(kReceiverPatience);
        result = av_write_frame(output.get(), packet.get());
    }
    connected = false;
    connection.allow_farewell();
    av_write_trailer(output.get());  // RTSP closes its socket only here.
    connection.check(result);
}

AvPtr<AVPacket> Sender::Shared::pop(const std::stop_token& stop) {
    std::unique_lock lock(mutex);
    changed.wait(lock, stop, [&] { return !packets.empty() || finishing; });
    if (packets.empty() || stop.stop_requested()) {
        return nullptr;
    }
    AvPtr<AVPacket> packet = std::move(packets.front());
    packets.pop_front();
    return packet;
}

Sender::Sender(const Address& address, const AVStream& video)
    : shared_(std::make_shared<Shared>(address, video)),
      thread_("network", [shared = shared_, address](const std::stop_token& stop) {
          try {
              Connection connection(address, {}, stop);
              shared->run(connection, stop);
          } catch (const std::exception& error) {
              const std::scoped_lock lock(shared->mutex);
              shared->fault = error.what();
          }
      }) {}

bool Sender::connected() const {
    return shared_->connected;
}

std::optional<std::string> Sender::fault() const {
    const std::scoped_lock lock(shared_->mutex);
    return shared_->fault;
}

bool Sender::send(const AVPacket& packet) {
    Shared& shared = *shared_;
    const std::scoped_lock lock(shared.mutex);
    if (shared.packets.size() > 1 &&
        av_time(packet.dts - shared.packets.front()->dts, shared.time_base) > kLongestSendQueue) {
        shared.packets.clear();
        shared.needs_key = true;
    }
    shared.needs_key = shared.needs_key && (packet.flags & AV_PKT_FLAG_KEY) == 0;
    if (shared.needs_key) {
        return false;
    }
    shared.packets.push_back(av_own(av_packet_clone(&packet)));
    shared.changed.notify_one();
    return true;
}

void Sender::finish(std::chrono::milliseconds time) {
    {
        const std::scoped_lock lock(shared_->mutex);
        shared_->finishing = true;
    }
    shared_->changed.notify_one();
    if (connected()) {
        thread_.ends_within(time);
    }
}

}  // namespace steadyd::drivers
