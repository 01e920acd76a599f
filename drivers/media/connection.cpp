// libav waits in slices of a tenth of a second, and asks after each whether to go on.
#include "drivers/media/connection.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <syslog.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <vector>

#include "drivers/streams/file_error.h"

namespace steadyd::drivers {
namespace {

/// None of these names other files or addresses, as a playlist does.
constexpr const char* kNetworkContainers =
    "rtsp,mpjpeg,mjpeg,jpeg_pipe,mpegts,mpeg,h264,hevc,flv,mov,matroska,avi,asf,ogg,nut,ivf,"
    "yuv4mpegpipe";

const char* protocols_for(const std::string& scheme) {
    return scheme == "rtsp"             ? "rtsp,rtp,tcp,udp"
           : scheme == "srt"            ? "srt"
           : scheme == "udp"            ? "udp"
           : scheme.starts_with("rtmp") ? "rtmp,rtmps,tcp,tls"
                                        : "http,https,httpproxy,tcp,tls";
}

/// The kernel would take megabytes for a slow receiver, which then lags by as much. libav has no
/// option for that and hides its sockets, so this finds them by their peer's port. Its
/// `send_buffer_size` will not do: RTSP does not pass it on, and it also limits the bytes in
/// flight.
void limit_unsent_bytes(int port) {
    constexpr int kMostUnsentBytes = 16 << 10;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", ignored)) {
        const int fd = std::stoi(entry.path().filename());
        sockaddr_in6 peer{};  // The port is at the same place in an IPv4 address.
        socklen_t size = sizeof peer;
        if (::getpeername(fd, reinterpret_cast<sockaddr*>(&peer), &size) == 0 &&
            (peer.sin6_family == AF_INET || peer.sin6_family == AF_INET6) &&
            ntohs(peer.sin6_port) == port) {
            ::setsockopt(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &kMostUnsentBytes,
                         sizeof kMostUnsentBytes);
        }
    }
}

/// libsrt, where libav has loaded it, would print each refusal on standard error.
void quieten_srt() {
    if (void* set_level = ::dlsym(RTLD_DEFAULT, "srt_setloglevel")) {
        reinterpret_cast<void (*)(int)>(set_level)(LOG_CRIT);
    }
}

}  // namespace

bool names_video_file(const Address& address) {
    constexpr std::array<std::string_view, 7> kExtensions{".mp4",  ".m4v", ".mov", ".mkv",
                                                          ".webm", ".avi", ".y4m"};
    return std::ranges::count(kExtensions, address.extension()) > 0;
}

Connection::Connection(Address address, NetworkOptions options, std::stop_token stop)
    : address_(std::move(address)), options_(std::move(options)), stop_(std::move(stop)) {
    av_route_logs();
    av_hush_logs();
    if (address_.scheme() == "srt") {
        quieten_srt();
    }
}

void Connection::allow(std::optional<std::chrono::milliseconds> time) {
    deadline_ = time ? std::optional(std::chrono::steady_clock::now() + *time) : std::nullopt;
}

void Connection::allow_farewell() {
    stop_ = {};
    allow(std::chrono::milliseconds(100));
}

AVIOInterruptCB Connection::interrupt() {
    const auto gives_up = [](void* connection) -> int {
        const Connection& self = *static_cast<Connection*>(connection);
        return self.stop_.stop_requested() ||
               (self.deadline_ && std::chrono::steady_clock::now() > *self.deadline_);
    };
    return {gives_up, this};
}

AvOptions Connection::options() const {
    AvOptions options;
    options.set("protocol_whitelist", protocols_for(address_.scheme()));
    options.set("tls_verify", "1");
    if (address_.http()) {
        options.set("rw_timeout",
                    "30000000");  // A download has no deadline, but may not stall for ever.
    }
    if (!options_.ca_file.empty()) {
        if (::access(options_.ca_file.c_str(), R_OK) != 0) {
            throw file_error("open", options_.ca_file, errno);
        }
        options.set("ca_file", options_.ca_file);
    }
    av_take_complaint();
    return options;
}

bool Connection::finds_file() {
    const AVIOInterruptCB callback = interrupt();
    AVIOContext* http = nullptr;
    check(avio_open2(&http, address_.url().c_str(), AVIO_FLAG_READ, &callback, options().get()));
    http_.reset(http);

    std::uint8_t* type = nullptr;
    av_opt_get(http, "mime_type", AV_OPT_SEARCH_CHILDREN, &type);
    const bool multipart =
        type != nullptr &&
        std::string_view(reinterpret_cast<char*>(type)).starts_with("multipart/");
    av_free(type);
    // Some cameras announce a stream with a length that they never reach.
    constexpr std::int64_t kEndless = 999'999'999;
    const std::int64_t size = avio_size(http);
    const bool seekable = (http->seekable & AVIO_SEEKABLE_NORMAL) != 0;
    return !multipart && size > 0 && (seekable || size < kEndless || names_video_file(address_));
}

const std::string& Connection::head() {
    constexpr int kHeadBytes = 4096;
    if (head_.empty()) {
        head_.resize(kHeadBytes);
        head_.resize(std::max(
            0, avio_read(http_.get(), reinterpret_cast<unsigned char*>(head_.data()), kHeadBytes)));
    }
    return head_;
}

bool Connection::begins_as_file() {
    constexpr std::string_view kMatroskaMagic = "\x1a\x45\xdf\xa3";
    constexpr std::string_view kMatroskaDuration = "\x44\x89\x88";
    const auto has = [&](std::string_view mark) { return head().find(mark) != std::string::npos; };
    // An MP4 that is made of fragments announces them.
    return head().starts_with(kMatroskaMagic) ? has(kMatroskaDuration)
                                              : head().find("ftyp") == 4 && !has("mvex");
}

UniqueFd Connection::download_if_needed() {
    const auto begins_with_box = [&](std::string_view type) { return head().find(type) == 4; };
    if ((http_->seekable & AVIO_SEEKABLE_NORMAL) != 0 ||
        !(begins_with_box("ftyp") || begins_with_box("wide") || begins_with_box("mdat"))) {
        return {};
    }

    const std::string folder = std::filesystem::temp_directory_path();
    std::string name = folder + "/steadyd-XXXXXX";
    UniqueFd file(::mkostemp(name.data(), O_CLOEXEC));
    if (!file) {
        throw file_error("download to", folder, errno);
    }
    ::unlink(name.c_str());
    allow(std::nullopt);
    std::vector<unsigned char> block(head_.begin(), head_.end());
    for (int size = static_cast<int>(block.size()); size > 0;
         size = avio_read(http_.get(), block.data(), static_cast<int>(block.size()))) {
        if (const ssize_t written = ::write(file.get(), block.data(), size); written != size) {
            throw file_error("download to", folder, written < 0 ? errno : ENOSPC);
        }
    }
    check(reached_end() ? 0 : http_->error);
    return file;
}

// libav takes the close of an answer without a length for an error.
bool Connection::reached_end() const {
    return http_ && (http_->error == AVERROR_EOF ||
                     (http_->error == AVERROR(EIO) && avio_size(http_.get()) < 0));
}

AvPtr<AVFormatContext> Connection::open_input() {
    AvOptions settings = options();
    settings.set("format_whitelist", kNetworkContainers);
    settings.set("allowed_media_types", "video");
    settings.set("overrun_nonfatal", "1");
    if (address_.scheme() == "udp" && address_.on_this_machine()) {
        settings.set("localaddr", "127.0.0.1");  // Or libav listens on every interface.
    }
    // The kernel's default is too small for the burst of a key frame.
    settings.set("buffer_size", "4194304");
    if (options_.rtsp_transport == RtspTransport::Auto) {
        settings.set("rtsp_flags", "prefer_tcp");
    } else {
        settings.set("rtsp_transport",
                     options_.rtsp_transport == RtspTransport::Tcp ? "tcp" : "udp");
    }
    // These carry MPEG-TS. To make sure, libav would wait for more of it than a small stream has in
    // seconds.
    const bool transport_stream = address_.scheme() == "udp" || address_.scheme() == "srt";
    const std::string url = address_.url();

    AVFormatContext* container = av_own(avformat_alloc_context()).release();
    container->interrupt_callback = interrupt();
    container->pb = http_.get();
    check(avformat_open_input(&container, url.c_str(),
                              transport_stream ? av_find_input_format("mpegts") : nullptr,
                              settings.get()));
    return AvPtr<AVFormatContext>(container);
}

void Connection::open_output(AVFormatContext& container) {
    container.interrupt_callback = interrupt();
    container.flush_packets = 1;
    container.max_delay = 0;
    av_free(container.url);
    container.url = av_strdup(address_.url().c_str());
    if ((container.oformat->flags & AVFMT_NOFILE) == 0) {
        AvOptions transport = options();
        transport.set("pkt_size",
                      "1316");  // Seven packets of MPEG-TS, which fit in one of Ethernet.
        transport.set("tcp_nodelay", "1");
        transport.set("linger", "0");
        check(avio_open2(&container.pb, container.url, AVIO_FLAG_WRITE,
                         &container.interrupt_callback, transport.get()));
    }
    AvOptions settings = options();
    settings.set("rtsp_transport", "tcp");
    settings.set("omit_video_pes_length",
                 "0");  // Or a receiver knows a frame's end only by the next one.
    settings.set("flvflags", "no_duration_filesize");
    check(avformat_write_header(&container, settings.get()));
    limit_unsent_bytes(address_.port());
}

void Connection::check(int result) const {
    if (result >= 0) {
        return;
    }
    const std::string complaint = av_take_complaint();
    const auto complains_of = [&](std::string_view words) {
        return complaint.find(words) != std::string::npos;
    };
    const auto fault = [&](std::string_view text) {
        return std::runtime_error(fmt::format("{} {}", address_.shown(), text));
    };
    if (complains_of("ertificate")) {
        throw fault(
            "has a certificate that is not trusted, or is for another name; for your own, add it "
            "to the system's, or for an input set input.ca_file");
    }
    if (result == AVERROR_HTTP_UNAUTHORIZED || result == AVERROR_HTTP_FORBIDDEN ||
        complains_of("password") || complains_of("credentials")) {
        throw fault("refuses the user name or password; check them in the address");
    }
    if (result == AVERROR_HTTP_NOT_FOUND) {
        throw fault("has no such stream; check the path in the address");
    }
    if (complains_of("not on whitelist") || result == AVERROR_INVALIDDATA) {
        throw fault(
            "sends no video that can be read; name the stream itself, not a page or a playlist");
    }
    if (result == AVERROR_PROTOCOL_NOT_FOUND) {
        throw fault("needs a protocol that this machine's libav lacks; choose another");
    }
    if (result == AVERROR_EOF || result == AVERROR(EPIPE) || result == AVERROR(ECONNRESET)) {
        throw fault("has closed the connection; if that lasts, see its log");
    }
    if (result == AVERROR_EXIT || result == AVERROR(ETIMEDOUT)) {
        throw std::runtime_error(silence_of(address_));
    }
    throw fault(fmt::format(
        "cannot be reached: {}; {}",
        complains_of("resolve") ? "Its name is not known" : av_reason(result),
        remedy_for_silence(address_, address_.scheme() == "srt"
                                         ? "check the address and the passphrase"
                                         : "check the address, and that the peer runs")));
}

}  // namespace steadyd::drivers
