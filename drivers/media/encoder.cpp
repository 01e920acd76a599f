#include "drivers/media/encoder.h"

#include <fmt/ranges.h>
#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "drivers/media/media.h"
#include "drivers/media/side_data.h"

namespace steadyd::drivers {
namespace {

constexpr double kDefaultCrf = 19;
constexpr double kBestCrf = 16;
/// For an encoder without a constant-quality mode. It gives 1080p30 about 9 Mbit/s.
constexpr double kDefaultBitsPerPixel = 0.15;
constexpr double kBestBitsPerPixel = 0.3;
/// A live recording can be entered, and survives damage, this often. More often costs bits.
constexpr double kLiveKeyFrameSeconds = 2;

/// Those that a user may want are few among libav's, most of which make pictures or relics.
std::string encoders_at_hand() {
    constexpr std::array kUseful{AV_CODEC_ID_H264, AV_CODEC_ID_HEVC,  AV_CODEC_ID_AV1,
                                 AV_CODEC_ID_VP9,  AV_CODEC_ID_MPEG4, AV_CODEC_ID_MJPEG,
                                 AV_CODEC_ID_FFV1};
    std::vector<std::string_view> names;
    for (const AVCodecID id : kUseful) {
        void* place = nullptr;
        while (const AVCodec* codec = av_codec_iterate(&place)) {
            if (codec->id == id && av_codec_is_encoder(codec) != 0) {
                names.emplace_back(codec->name);
            }
        }
    }
    return fmt::format("this machine's libav has {}", fmt::join(names, ", "));
}

AvPtr<AVCodecContext> find_encoder(const std::string& name) {
    av_route_logs();
    const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
    if (codec == nullptr || codec->type != AVMEDIA_TYPE_VIDEO) {
        throw std::invalid_argument(fmt::format(
            "record.encoder: there is no video encoder '{}'; {}", name, encoders_at_hand()));
    }
    return av_own(avcodec_alloc_context3(codec));
}

void set_options(const std::vector<std::string>& options, AVCodecContext& codec) {
    for (const std::string& option : options) {
        const std::size_t equals = option.find('=');
        const int result =
            equals == std::string::npos
                ? AVERROR(EINVAL)
                : av_opt_set(&codec, option.substr(0, equals).c_str(),
                             option.substr(equals + 1).c_str(), AV_OPT_SEARCH_CHILDREN);
        if (result < 0) {
            throw std::invalid_argument(
                fmt::format("record.options: {0} does not take '{1}'; write name=value, as `ffmpeg "
                            "-h encoder={0}` lists them",
                            codec.codec->name, option));
        }
    }
}

/// x264 and x265 take HDR data in one option, a list of parameters. The user may set that option
/// too, and then adds to the list.
std::vector<std::string> with_own_parameters(std::vector<std::string> options,
                                             const std::string& encoder, const PictureTags& tags) {
    const bool x265 = encoder == "libx265";
    if (!x265 && encoder != "libx264") {
        return options;
    }
    const std::string key = x265 ? "x265-params=" : "x264-params=";
    std::string list = (x265 ? ":log-level=error" : "") + hdr_parameters(tags, x265);
    for (const std::string& option : options) {
        if (option.starts_with(key) && option != key) {
            list += ":" + option.substr(key.size());
        }
    }
    if (!list.empty()) {
        options.push_back(key + list.substr(1));
    }
    return options;
}

/// False if the encoder has no constant-quality mode.
bool set_quality(double quality, AVCodecContext& codec) {
    for (const char* name : {"crf", "cq", "qp"}) {
        if (codec.codec->priv_class != nullptr &&
            av_opt_set_double(codec.priv_data, name, quality, 0) >= 0) {
            codec.bit_rate = 0;
            return true;
        }
    }
    if (codec.codec->wrapper_name == nullptr) {
        codec.flags |= AV_CODEC_FLAG_QSCALE;
        codec.global_quality = static_cast<int>(quality * FF_QP2LAMBDA);
        return true;
    }
    codec.global_quality = static_cast<int>(quality);
    return std::string_view(codec.codec->wrapper_name) == "qsv";
}

/// A whole number of ticks for each nominal frame, and fine enough for any other timing.
AVRational encoder_time_base(core::Ratio rate, AVCodecID id) {
    if (id == AV_CODEC_ID_MPEG1VIDEO || id == AV_CODEC_ID_MPEG2VIDEO || id == AV_CODEC_ID_THEORA) {
        return {rate.denominator, rate.numerator};  // These know only whole frames.
    }
    constexpr int kMostMpeg4Ticks = 65'535;
    const int least_ticks = id == AV_CODEC_ID_MPEG4 ? 30'000 : 90'000;
    const int ticks = rate.numerator * ((least_ticks - 1) / rate.numerator + 1);
    return {1, id == AV_CODEC_ID_MPEG4 ? std::min(ticks, kMostMpeg4Ticks) : ticks};
}

void describe_to_encoder(const core::FrameFormat& format, AVCodecContext& encoder) {
    encoder.width = format.size.width;
    encoder.height = format.size.height;
    encoder.sample_aspect_ratio = {format.pixel_aspect.numerator, format.pixel_aspect.denominator};
    encoder.framerate = {format.rate.numerator, format.rate.denominator};
    encoder.time_base = encoder_time_base(format.rate, encoder.codec_id);
    encoder.color_range =
        format.range == core::ColourRange::Full ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
    encoder.colorspace = format.matrix == core::ColourMatrix::Bt601   ? AVCOL_SPC_SMPTE170M
                         : format.matrix == core::ColourMatrix::Bt709 ? AVCOL_SPC_BT709
                                                                      : AVCOL_SPC_BT2020_NCL;
    encoder.color_trc = static_cast<AVColorTransferCharacteristic>(format.transfer);
    encoder.color_primaries = static_cast<AVColorPrimaries>(format.primaries);
    encoder.chroma_sample_location =
        format.siting == core::ChromaSiting::Centre ? AVCHROMA_LOC_CENTER
        : format.siting == core::ChromaSiting::Left ? AVCHROMA_LOC_LEFT
                                                    : AVCHROMA_LOC_TOPLEFT;
}

bool takes(const AVCodec& codec, AVPixelFormat format) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
    const void* found = nullptr;
    avcodec_get_supported_config(nullptr, &codec, AV_CODEC_CONFIG_PIX_FORMAT, 0, &found, nullptr);
    const auto* formats = static_cast<const AVPixelFormat*>(found);
#else
    const AVPixelFormat* formats = codec.pix_fmts;
#endif
    for (const AVPixelFormat* each = formats; each != nullptr && *each != AV_PIX_FMT_NONE; ++each) {
        if (*each == format) {
            return true;
        }
    }
    // Those for V4L2's memory-to-memory devices learn their formats from the device.
    return formats == nullptr && format == AV_PIX_FMT_YUV420P;
}

void check_named_encoder(const EncoderOptions& options, const std::string& name) {
    const AvPtr<AVCodecContext> codec = find_encoder(name);
    if (options.quality && !set_quality(*options.quality, *codec)) {
        throw std::invalid_argument(
            fmt::format("record.quality: {} does not take {}; set record.bitrate_kbps instead",
                        name, *options.quality));
    }
    set_options(options.options, *codec);
    if (codec->width != 0 || codec->height != 0 || codec->pix_fmt != AV_PIX_FMT_NONE ||
        codec->time_base.num != 0) {
        throw std::invalid_argument(
            "record.options may not set the size, the pixel format or the time base; for the size, "
            "set output.width and output.height");
    }
}

}  // namespace

void check_encoder(const EncoderOptions& options) {
    check_named_encoder(options, options.name_at(8));
}

VideoEncoder::VideoEncoder(const EncoderOptions& options, const core::FrameFormat& format,
                           bool live, const PictureTags& tags)
    : name_(options.name_at(format.depth)), format_(format), codec_(find_encoder(name_)) {
    av_take_complaint();
    choose_pixels();
    describe_to_encoder(format_, *codec_);
    codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    codec_->thread_count = 0;
    if (codec_->codec->wrapper_name == nullptr) {
        codec_->thread_type = FF_THREAD_SLICE;  // libav's own control no rate across frame threads.
    }
    const bool best = options.best && !live;
    if (name_ == "libx264" || name_ == "libx265") {
        av_opt_set(codec_->priv_data, "preset", best ? "slow" : "superfast", 0);
    }
    if (live) {
        set_low_delay();
    }
    set_rate_control(options, best);
    set_options(with_own_parameters(options.options, name_, tags), *codec_);
    if (codec_->pix_fmt == AV_PIX_FMT_NONE) {
        open_hardware();
    }
    check(avcodec_open2(codec_.get(), nullptr, nullptr));

    picture_->width = codec_->width;
    picture_->height = codec_->height;
    picture_->quality = codec_->global_quality;
    picture_->pts = INT64_MIN;
    check(av_frame_get_buffer(picture_.get(), 0));
}

void VideoEncoder::check(int result) const {
    if (result < 0) {
        const std::string complaint = av_take_complaint();
        const std::string odd_size =
            pixels_ == PixelFormat::I444
                ? fmt::format(" (the odd size {}x{} takes 4:4:4)", codec_->width, codec_->height)
                : "";
        throw std::runtime_error(fmt::format(
            "the encoder {} refuses: {}{}; check the keys under [record] and any hardware "
            "that it needs, or set record.encoder to another: {}",
            name_, complaint.empty() ? av_reason(result) : complaint, odd_size,
            encoders_at_hand()));
    }
}

/// No frame waits inside the encoder, which costs B-frames and look-ahead, and so bits.
void VideoEncoder::set_low_delay() {
    codec_->gop_size =
        std::max(1, static_cast<int>(kLiveKeyFrameSeconds * av_q2d(codec_->framerate)));
    codec_->thread_type = FF_THREAD_SLICE;
    codec_->max_b_frames = 0;
    if (name_ == "libx264" || name_ == "libx265") {
        av_opt_set(codec_->priv_data, "tune", "zerolatency", 0);
    }
    if (codec_->codec->priv_class != nullptr) {
        av_opt_set(codec_->priv_data, "forced-idr", "1", 0);
    }
    if (name_.starts_with("libvpx")) {
        av_opt_set(codec_->priv_data, "deadline", "realtime", 0);
        av_opt_set(codec_->priv_data, "lag-in-frames", "0", 0);
    }
}

/// Leaves the codec without a format if it takes only pictures in a device's memory.
void VideoEncoder::choose_pixels() {
    const AVCodec& codec = *codec_->codec;
    const auto choose = [&](AVPixelFormat theirs, PixelFormat ours) {
        picture_->format = theirs;
        pixels_ = ours;
        codec_->pix_fmt = takes(codec, theirs) ? theirs : AV_PIX_FMT_NONE;
        return codec_->pix_fmt != AV_PIX_FMT_NONE;
    };
    const bool deep = format_.depth > 8;
    if (deep) {
        format_.sampling = core::Sampling::Yuv420;  // pack_deep_pixels() takes no mono.
    } else if (codec.id == AV_CODEC_ID_MJPEG) {
        format_.range = core::ColourRange::Full;
        format_.matrix = core::ColourMatrix::Bt601;
        if (choose(AV_PIX_FMT_YUVJ420P, PixelFormat::I420)) {
            return;
        }
    }
    // Video codecs crop 4:2:0 only to even sizes.
    auto& [width, height] = format_.size;
    if ((width % 2 != 0 || height % 2 != 0) &&
        choose(deep ? AV_PIX_FMT_YUV444P10 : AV_PIX_FMT_YUV444P, PixelFormat::I444)) {
        return;
    }
    width += width % 2;
    height += height % 2;
    if (!choose(deep ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P, PixelFormat::I420)) {
        choose(deep ? AV_PIX_FMT_P010 : AV_PIX_FMT_NV12, PixelFormat::Nv12);
    }
}

void VideoEncoder::open_hardware() {
    const AVCodecHWConfig* config = avcodec_get_hw_config(codec_->codec, 0);
    if (config == nullptr || (config->methods & AV_CODEC_HW_CONFIG_METHOD_HW_FRAMES_CTX) == 0) {
        throw std::runtime_error(
            fmt::format("the encoder {} takes no {}-bit 4:2:0; set record.encoder to another: {}",
                        name_, format_.depth, encoders_at_hand()));
    }
    check(av_hwdevice_ctx_create(&codec_->hw_device_ctx, config->device_type, nullptr, nullptr, 0));
    codec_->hw_frames_ctx = av_own(av_hwframe_ctx_alloc(codec_->hw_device_ctx)).release();
    auto& frames = *reinterpret_cast<AVHWFramesContext*>(codec_->hw_frames_ctx->data);
    frames.format = codec_->pix_fmt = config->pix_fmt;
    frames.sw_format = static_cast<AVPixelFormat>(picture_->format);
    frames.width = codec_->width;
    frames.height = codec_->height;
    check(av_hwframe_ctx_init(codec_->hw_frames_ctx));
}

void VideoEncoder::set_rate_control(const EncoderOptions& options, bool best) {
    if (options.quality) {
        set_quality(*options.quality, *codec_);
    } else if (options.bitrate_kbps) {
        codec_->bit_rate = std::int64_t{1000} * *options.bitrate_kbps;
    } else if (codec_->codec->priv_class != nullptr &&
               av_opt_set_double(codec_->priv_data, "crf", best ? kBestCrf : kDefaultCrf, 0) >= 0) {
        codec_->bit_rate = 0;
    } else {
        codec_->bit_rate = std::llround((best ? kBestBitsPerPixel : kDefaultBitsPerPixel) *
                                        codec_->width * codec_->height * av_q2d(codec_->framerate));
    }
    // libav's own encoders refuse a tolerance of less than a frame's bits.
    codec_->bit_rate_tolerance = static_cast<int>(
        std::clamp<double>(5.0 * static_cast<double>(codec_->bit_rate) / av_q2d(codec_->framerate),
                           codec_->bit_rate_tolerance, INT32_MAX));
}

void VideoEncoder::encode(const core::Frame& frame, std::chrono::nanoseconds time,
                          const Receiver& receive) {
    check(av_frame_make_writable(picture_.get()));
    AVFrame& to = *picture_;
    const auto pack = format_.depth == 8 ? pack_pixels : pack_deep_pixels;
    pack(fitter_.fit(frame, format_), {pixels_,
                                       format_.size,
                                       {to.data[0], to.data[1], to.data[2]},
                                       {to.linesize[0], to.linesize[1], to.linesize[2]}});
    to.pts = std::max(av_rescale_q(time.count(), kAvNanoseconds, time_base()), to.pts + 1);
    if (codec_->hw_frames_ctx == nullptr) {
        send(&to, receive);
    } else {
        const AvPtr<AVFrame> surface = av_own(av_frame_alloc());
        check(av_hwframe_get_buffer(codec_->hw_frames_ctx, surface.get(), 0));
        check(av_hwframe_transfer_data(surface.get(), &to, 0));
        surface->pts = to.pts;
        surface->pict_type = to.pict_type;
        send(surface.get(), receive);
    }
    to.pict_type = AV_PICTURE_TYPE_NONE;
}

void VideoEncoder::flush(const Receiver& receive) {
    send(nullptr, receive);
}

void VideoEncoder::send(const AVFrame* picture, const Receiver& receive) {
    check(avcodec_send_frame(codec_.get(), picture));
    int result = 0;
    while ((result = avcodec_receive_packet(codec_.get(), packet_.get())) == 0) {
        packet_->duration = av_rescale_q(1, av_inv_q(codec_->framerate), time_base());
        receive(*packet_);
    }
    if (result != AVERROR(EAGAIN) && result != AVERROR_EOF) {
        check(result);
    }
}

void VideoEncoder::describe(AVStream& stream, const AVPacket& first) const {
    AVCodecParameters& parameters = *stream.codecpar;
    check(avcodec_parameters_from_context(&parameters, codec_.get()));
    stream.time_base = time_base();
    stream.avg_frame_rate = codec_->framerate;
    stream.sample_aspect_ratio = codec_->sample_aspect_ratio;
    if (parameters.extradata_size > 0 ||
        (codec_->codec_id != AV_CODEC_ID_H264 && codec_->codec_id != AV_CODEC_ID_HEVC)) {
        return;
    }

    AVBSFContext* made = nullptr;
    check(av_bsf_list_parse_str("extract_extradata", &made));
    const AvPtr<AVBSFContext> filter(made);
    const AvPtr<AVPacket> packet = av_own(av_packet_clone(&first));
    check(avcodec_parameters_copy(filter->par_in, &parameters));
    check(av_bsf_init(filter.get()));
    check(av_bsf_send_packet(filter.get(), packet.get()));
    check(av_bsf_receive_packet(filter.get(), packet.get()));
    std::size_t size = 0;
    if (const std::uint8_t* sets =
            av_packet_get_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, &size)) {
        parameters.extradata =
            static_cast<std::uint8_t*>(av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE));
        check(parameters.extradata == nullptr ? AVERROR(ENOMEM) : 0);
        std::copy_n(sets, size, parameters.extradata);
        parameters.extradata_size = static_cast<int>(size);
    }
}

void describe_by_trial(const EncoderOptions& options, const core::FrameFormat& format, bool live,
                       AVStream& stream) {
    const core::Frame blank(format);
    VideoEncoder trial(options, format, live);
    const auto describe = [&](const AVPacket& packet) { trial.describe(stream, packet); };
    trial.encode(blank, {}, describe);
    trial.flush(describe);
}

}  // namespace steadyd::drivers
