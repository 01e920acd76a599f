// The tags of yuv4mpeg(5), with ffmpeg's additions for depth and range.
#include "drivers/y4m/y4m_header.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <sstream>
#include <stdexcept>

#include "drivers/pixels/convert.h"

namespace steadyd::drivers {
namespace {

constexpr core::Ratio kUnknownY4mRate{25, 1};
constexpr double kMinY4mFps = 1e-4;
constexpr double kMaxY4mFps = 1e6;

std::runtime_error bad_y4m_tag(std::string tag, const char* expected) {
    tag.resize(std::min<std::size_t>(tag.size(), 32));
    std::ranges::replace_if(
        tag, [](unsigned char letter) { return std::isprint(letter) == 0; }, '?');
    return std::runtime_error("the Y4M header has '" + tag + "', which is not " + expected);
}

template <typename Number>
bool parse_whole(std::string_view text, Number& number) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size() && number >= 0;
}

std::int64_t parse_y4m_side(const std::string& tag) {
    std::int64_t side = 0;
    if (!parse_whole(std::string_view(tag).substr(1), side)) {
        throw bad_y4m_tag(tag, "a number of pixels within the limit of 8192x4320");
    }
    return side;
}

/// A zero says that the writer did not know.
core::Ratio parse_y4m_ratio(const std::string& tag, core::Ratio unknown) {
    const std::string_view text = std::string_view(tag).substr(1);
    const std::size_t colon = text.find(':');
    core::Ratio ratio;
    if (!parse_whole(text.substr(0, colon), ratio.numerator) ||
        (colon != text.npos && !parse_whole(text.substr(colon + 1), ratio.denominator))) {
        throw bad_y4m_tag(tag, "a ratio such as 30:1");
    }
    return ratio.numerator == 0 || ratio.denominator == 0 ? unknown : ratio;
}

/// `tag` is such as C420mpeg2, C422p10 or Cmono16.
void parse_y4m_colour(const std::string& tag, Y4mHeader& header) {
    struct Family {
        std::string_view name;
        core::Size step;  ///< Luma samples for each chroma sample.
        core::ChromaSiting siting;
    };
    static constexpr std::array<Family, 9> kFamilies{{
        {"420jpeg", {2, 2}, core::ChromaSiting::Centre},
        {"420mpeg2", {2, 2}, core::ChromaSiting::Left},
        {"420paldv", {2, 2}, core::ChromaSiting::TopLeft},
        {"420", {2, 2}, core::ChromaSiting::Centre},
        {"422", {2, 1}, core::ChromaSiting::Left},
        {"411", {4, 1}, core::ChromaSiting::Left},
        {"444alpha", {1, 1}, core::ChromaSiting::Centre},
        {"444", {1, 1}, core::ChromaSiting::Centre},
        {"mono", {}, core::ChromaSiting::Centre},
    }};
    constexpr const char* kExpected = "mono, 420, 422, 411 or 444 with 8 to 16 bits";

    std::string_view text = std::string_view(tag).substr(1);
    const auto* family = std::find_if(kFamilies.begin(), kFamilies.end(), [&](const Family& one) {
        return text.starts_with(one.name);
    });
    if (family == kFamilies.end()) {
        throw bad_y4m_tag(tag, kExpected);
    }
    text.remove_prefix(family->name.size());
    if (!text.empty() && (!parse_whole(text.substr(text[0] == 'p' ? 1 : 0), header.bits) ||
                          header.bits < 8 || header.bits > 16)) {
        throw bad_y4m_tag(tag, kExpected);
    }

    core::FrameFormat& format = header.format;
    format.depth = header.bits > 8 ? 10 : 8;
    format.siting = family->siting;
    header.alpha = family->name == "444alpha";
    if (family->name == "mono") {
        format.sampling = core::Sampling::Mono;
    } else {
        header.chroma = {(format.size.width + family->step.width - 1) / family->step.width,
                         (format.size.height + family->step.height - 1) / family->step.height};
    }
}

}  // namespace

std::uint64_t Y4mHeader::frame_bytes() const {
    const std::uint64_t luma = format.size.width * format.size.height;
    return (luma * (alpha ? 2 : 1) + 2 * chroma.width * chroma.height) * (bits > 8 ? 2 : 1);
}

Y4mHeader parse_y4m_tags(std::string_view tags) {
    Y4mHeader header{.format = {.rate = kUnknownY4mRate}};
    core::FrameFormat& format = header.format;
    std::optional<std::int64_t> width;
    std::optional<std::int64_t> height;
    std::optional<core::ColourRange> range;
    std::string colour = "C420jpeg";

    std::istringstream words{std::string(tags)};
    for (std::string tag; words >> tag;) {
        if (tag[0] == 'W') {
            width = parse_y4m_side(tag);
        } else if (tag[0] == 'H') {
            height = parse_y4m_side(tag);
        } else if (tag[0] == 'F') {
            format.rate = parse_y4m_ratio(tag, kUnknownY4mRate);
            const double fps = 1.0 * format.rate.numerator / format.rate.denominator;
            if (fps < kMinY4mFps || fps > kMaxY4mFps) {
                throw bad_y4m_tag(tag, "a frame rate between 0.0001 and 1000000");
            }
        } else if (tag[0] == 'A') {
            format.pixel_aspect = parse_y4m_ratio(tag, {1, 1});
        } else if (tag[0] == 'C') {
            colour = tag;
        } else if (tag[0] == 'I') {
            header.interlaced = tag == "It" || tag == "Ib" || tag == "Im";
        } else if (tag.starts_with("XCOLORRANGE=")) {
            range = tag.ends_with("=FULL") ? core::ColourRange::Full : core::ColourRange::Limited;
        }
    }

    if (!width || !height) {
        throw std::runtime_error("the Y4M header lacks the width or the height (W and H)");
    }
    core::check_size(*width, *height);
    format.size = {static_cast<int>(*width), static_cast<int>(*height)};
    format.matrix = customary_matrix(format.size);
    parse_y4m_colour(colour, header);
    // ffmpeg, which writes most Y4M, takes grey to be full range unless it is tagged.
    format.range =
        range.value_or(format.sampling == core::Sampling::Mono ? core::ColourRange::Full
                                                               : core::ColourRange::Limited);
    return header;
}

}  // namespace steadyd::drivers
