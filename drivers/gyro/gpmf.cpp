// A device (DEVC) holds streams (STRM), in which a scale and a unit stand before the readings.
#include "drivers/gyro/gpmf.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cctype>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "core/gyro/orientation.h"
#include "drivers/gyro/format.h"

namespace steadyd::drivers {
namespace {

constexpr int kDeepestGpmfNesting = 8;

struct GpmfEntry {
    std::string_view key;
    char type = 0;  ///< 0 for more entries.
    std::size_t sample_bytes = 0;
    std::span<const std::uint8_t> value;

    std::string_view text() const {
        const std::string_view all(reinterpret_cast<const char*>(value.data()), value.size());
        return all.substr(0, all.find('\0'));
    }

    std::size_t number_bytes() const {
        const std::size_t index = std::string_view("bBsSlLf").find(type);
        if (index == std::string_view::npos) {
            throw std::invalid_argument(fmt::format("{} has numbers of an unknown type", key));
        }
        return index < 2 ? 1 : index < 4 ? 2 : 4;
    }

    std::vector<double> numbers() const {
        const std::size_t width = number_bytes();
        std::vector<double> all;
        for (std::size_t at = 0; at + width <= value.size(); at += width) {
            std::uint32_t bits = 0;
            for (const std::uint8_t byte : value.subspan(at, width)) {
                bits = bits << 8 | byte;
            }
            const bool negative = std::islower(type) != 0 && (value[at] & 0x80) != 0;
            all.push_back(type == 'f' ? std::bit_cast<float>(bits)
                                      : bits - (negative ? std::ldexp(1.0, 8 * width) : 0));
        }
        return all;
    }
};

std::vector<GpmfEntry> gpmf_entries(std::span<const std::uint8_t> bytes) {
    constexpr std::size_t kHeaderBytes = 8;
    std::vector<GpmfEntry> entries;
    while (bytes.size() >= kHeaderBytes && bytes[0] != 0) {  // Zeros pad the end.
        const std::size_t length = std::size_t{bytes[5]} * (bytes[6] << 8 | bytes[7]);
        if (length > bytes.size() - kHeaderBytes) {
            throw std::invalid_argument("an entry is longer than what holds it");
        }
        entries.push_back({{reinterpret_cast<const char*>(bytes.data()), 4},
                           static_cast<char>(bytes[4]),
                           bytes[5],
                           bytes.subspan(kHeaderBytes, length)});
        bytes = bytes.subspan(std::min(bytes.size(), kHeaderBytes + (length + 3) / 4 * 4));
    }
    return entries;
}

/// ORIN names the camera's axis for each channel, where Z is up, X left and Y back. A Gyroflow log
/// names the channel for each of those.
std::string orientation_from(std::string_view axes) {
    std::string letters = "???";
    for (std::size_t channel = 0; channel < std::min(axes.size(), letters.size()); ++channel) {
        if (const std::size_t slot = std::string_view("ZXYzxy").find(axes[channel]);
            slot != std::string_view::npos) {
            letters[slot % 3] = (slot < 3 ? "XYZ" : "xyz")[channel];
        }
    }
    return core::parse_orientation(letters) ? letters : "";
}

void append_readings(const GpmfEntry& entry, const std::vector<double>& scale, double unit,
                     std::vector<std::array<float, 3>>& readings) {
    if (entry.sample_bytes != 3 * entry.number_bytes() ||
        (scale.size() != 1 && scale.size() != 3) ||
        !std::ranges::all_of(scale, [](double divisor) { return std::isnormal(divisor); })) {
        throw std::invalid_argument(
            fmt::format("{} does not have three axes and a scale", entry.key));
    }
    const std::vector<double> numbers = entry.numbers();
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        if (i % 3 == 0) {
            readings.emplace_back();
        }
        readings.back()[i % 3] = checked_rate(numbers[i] / scale[i % scale.size()] * unit);
    }
}

void read_gpmf_level(std::span<const std::uint8_t> bytes, int depth, GpmfPayload& payload) {
    if (depth > kDeepestGpmfNesting) {
        throw std::invalid_argument("its entries are nested too deeply");
    }
    // A drone or a remote may add devices with sensors of their own. The camera's come first.
    const bool wants_rates = payload.rates.empty();
    const bool wants_accelerations = payload.accelerations.empty();
    std::vector<double> scale{1};
    double unit = 1;
    std::string orientation;
    for (const GpmfEntry& entry : gpmf_entries(bytes)) {
        if (entry.type == 0) {
            read_gpmf_level(entry.value, depth + 1, payload);
        } else if (entry.key == "SCAL" &&
                   std::string_view("bBsSlLf").find(entry.type) != std::string_view::npos) {
            scale = entry.numbers();
        } else if (entry.key == "SIUN" || entry.key == "UNIT") {
            unit = entry.text().starts_with("deg") ? std::numbers::pi / 180 : 1;
        } else if (entry.key == "STNM" && entry.text().ends_with("(z,x,y)") &&
                   orientation.empty()) {
            orientation = orientation_from("ZXY");  // Cameras before ORIN say so in the name.
        } else if (entry.key == "ORIN") {
            orientation = orientation_from(entry.text());
        } else if (entry.key == "GYRO" && wants_rates) {
            append_readings(entry, scale, unit, payload.rates);
            payload.orientation = orientation;
        } else if (entry.key == "ACCL" && wants_accelerations) {
            append_readings(entry, scale, 1, payload.accelerations);
        } else if (entry.key == "SROT" && entry.type == 'f') {
            const std::vector<double> times = entry.numbers();
            if (!times.empty() && times[0] > 0 && times[0] < 100) {
                payload.readout_ms = times[0];
            }
        } else if (entry.key == "EISE" || entry.key == "EISA") {
            // Whether it was enabled, and then how it was applied: "N", "N/A", or a mode.
            payload.stabilised = !entry.text().empty() && !entry.text().starts_with('N');
        }
    }
}

}  // namespace

GpmfPayload read_gpmf(std::span<const std::uint8_t> bytes) {
    GpmfPayload payload;
    read_gpmf_level(bytes, 0, payload);
    return payload;
}

// GoPro does not document SETT. These values are those that telemetry-parser knows.
bool hero5_has_stabilised(std::span<const std::uint8_t> firmware,
                          std::span<const std::uint8_t> settings) {
    constexpr std::size_t kStabiliserByte = 5;
    constexpr std::uint8_t kStabiliserOn = 0x10;
    const std::string_view version(reinterpret_cast<const char*>(firmware.data()), firmware.size());
    return version.starts_with("HD5.") && settings.size() > kStabiliserByte &&
           settings[kStabiliserByte] == kStabiliserOn;
}

}  // namespace steadyd::drivers
