// Only a length that points past the end counts. A missing end marker does not, since many writers
// of whole files leave it out.
#include "drivers/media/endings.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace steadyd::drivers {
namespace {

class FileBytes {
public:
    explicit FileBytes(AVIOContext& file) : file_(file), size_(avio_size(&file)) {}

    std::int64_t size() const { return size_; }

    /// Shorter at the end of the file.
    std::string text(std::int64_t at, int length) const {
        std::string bytes(length, '\0');
        const int got =
            at < size_ && avio_seek(&file_, at, SEEK_SET) >= 0
                ? avio_read(&file_, reinterpret_cast<unsigned char*>(bytes.data()), length)
                : 0;
        bytes.resize(std::max(0, got));
        return bytes;
    }

    /// Little-endian; 0 past the end.
    std::int64_t number(std::int64_t at, int length) const {
        const std::string bytes = text(at, length);
        std::int64_t value = 0;
        for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte) {
            value = value << 8 | static_cast<std::uint8_t>(*byte);
        }
        return value;
    }

    /// Enough for two of the largest pages of Ogg, or packets of MPEG-PS.
    std::string tail() const {
        constexpr int kTailBytes = 1 << 17;
        return text(std::max<std::int64_t>(0, size_ - kTailBytes), kTailBytes);
    }

private:
    AVIOContext& file_;
    std::int64_t size_;
};

std::size_t byte_at(std::string_view bytes, std::size_t at) {
    return at < bytes.size() ? static_cast<std::uint8_t>(bytes[at]) : 0;
}

/// `at` is that of a tag near the end. A tag has its type and length first, and its length again
/// behind it, which the last may lack.
bool flv_is_cut(const FileBytes& file, std::int64_t at) {
    constexpr std::int64_t kHeaderBytes = 11;
    constexpr std::int64_t kTrailerBytes = 4;
    constexpr std::array<std::size_t, 3> kSoundVideoAndScript{8, 9, 18};
    for (std::string tag = file.text(at, 4);
         std::ranges::count(kSoundVideoAndScript, byte_at(tag, 0)) > 0; tag = file.text(at, 4)) {
        const std::size_t length = byte_at(tag, 1) << 16 | byte_at(tag, 2) << 8 | byte_at(tag, 3);
        at += kHeaderBytes + static_cast<std::int64_t>(length) + kTrailerBytes;
    }
    return at - kTrailerBytes > file.size();
}

/// The header object is followed by the data object. Each has a name of 16 bytes and then its size,
/// of which six bytes are plenty.
bool asf_is_cut(const FileBytes& file) {
    const std::int64_t header = file.number(16, 6);
    return header + file.number(header + 16, 6) > file.size();
}

/// Each gigabyte is a RIFF chunk. Some writers count its header in, and one to a pipe gives the
/// largest size that there is.
bool avi_is_cut(const FileBytes& file) {
    constexpr std::int64_t kUnknownSize = 0xffffffff;
    constexpr std::int64_t kHeaderBytes = 8;
    std::int64_t at = 0;
    while (file.text(at, 4) == "RIFF" && file.number(at + 4, 4) != kUnknownSize) {
        at += kHeaderBytes + (file.number(at + 4, 4) + 1) / 2 * 2;
    }
    return at > file.size() + 2 * kHeaderBytes;
}

/// A picture or an extension ends in a chain of pieces, each with its length in its first byte.
bool gif_is_cut(const FileBytes& file) {
    const auto palette_bytes = [&](std::int64_t flags_at) {
        const std::int64_t flags = file.number(flags_at, 1);
        return (flags & 0x80) != 0 ? 6 << (flags & 7) : 0;
    };
    std::int64_t at = 13 + palette_bytes(10);
    for (std::int64_t kind = 0; (kind = file.number(at, 1)) == '!' || kind == ',';) {
        at += kind == '!' ? 2 : 11 + palette_bytes(at + 9);
        for (std::int64_t length = 1; length != 0; at += 1 + length) {
            length = file.number(at, 1);
        }
    }
    return at > file.size();
}

/// Follows the chain of parts that begin with `marker`. Content may look like a marker too, so a
/// part counts only if the one before it leads there.
template <typename Length>
bool last_part_is_cut(std::string_view tail, std::string_view marker, Length length_of) {
    std::size_t expected = std::string_view::npos;
    for (std::size_t at = tail.find(marker); at != std::string_view::npos;) {
        const std::size_t length = length_of(tail.substr(at));
        const bool fits = length <= tail.size() - at;
        if (!fits && at == expected) {
            return true;
        }
        expected = fits && length > 0 ? at + length : std::string_view::npos;
        at = tail.find(marker, fits && length > 0 ? at + length : at + 1);
    }
    return false;
}

std::size_t ogg_page_bytes(std::string_view page) {
    constexpr std::size_t kHeaderBytes = 27;
    const std::size_t segments = byte_at(page, kHeaderBytes - 1);
    std::size_t length = kHeaderBytes + segments;
    for (std::size_t i = 0; i < segments; ++i) {
        length += byte_at(page, kHeaderBytes + i);
    }
    return length;
}

/// 0 for a start code of the video inside.
std::size_t program_stream_part_bytes(std::string_view part) {
    constexpr std::size_t kEndCode = 0xb9;
    constexpr std::size_t kPackHeader = 0xba;
    const std::size_t code = byte_at(part, 3);
    if (code == kPackHeader) {
        const bool mpeg2 = byte_at(part, 4) >> 6 == 1;
        return mpeg2 ? 14 + (byte_at(part, 13) & 7) : 12;
    }
    return code < kEndCode    ? 0
           : code == kEndCode ? 4
                              : 6 + (byte_at(part, 4) << 8 | byte_at(part, 5));
}

}  // namespace

bool ends_in_mid_part(const AVFormatContext& container, std::int64_t last_packet_at) {
    if (container.pb == nullptr || (container.pb->seekable & AVIO_SEEKABLE_NORMAL) == 0) {
        return false;
    }
    const FileBytes file(*container.pb);
    const std::string_view format = container.iformat->name;
    return file.size() > 0 &&
           ((format == "asf" && asf_is_cut(file)) || (format == "avi" && avi_is_cut(file)) ||
            (format == "flv" && flv_is_cut(file, last_packet_at)) ||
            (format == "gif" && gif_is_cut(file)) ||
            (format == "ogg" && last_part_is_cut(file.tail(), "OggS", ogg_page_bytes)) ||
            (format == "mpeg" &&
             last_part_is_cut(file.tail(), {"\0\0\1", 3}, program_stream_part_bytes)));
}

}  // namespace steadyd::drivers
