// People paste passwords as they are, with slashes and @ in them.
#include "drivers/address/address.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <fstream>
#include <stdexcept>

#include "drivers/streams/extension.h"

namespace steadyd::drivers {
namespace {

constexpr std::size_t kNone = std::string_view::npos;
constexpr std::string_view kHidden = "***";
constexpr std::array<std::string_view, 5> kInputSchemes{"rtsp", "http", "https", "srt", "udp"};
constexpr std::array<std::string_view, 5> kOutputSchemes{"rtsp", "srt", "udp", "rtmp", "rtmps"};
constexpr std::array<std::string_view, 8> kHarmlessParameters{
    "mode", "latency", "listen", "ttl", "pkt_size", "localaddr", "channel", "subtype"};

bool is_letter_or_digit(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    std::ranges::transform(lower, lower.begin(),
                           [](unsigned char letter) { return std::tolower(letter); });
    return lower;
}

std::string_view host_of(std::string_view host_and_port) {
    const std::size_t bracket = host_and_port.rfind(']');
    return host_and_port.substr(0, host_and_port.find(':', bracket == kNone ? 0 : bracket));
}

bool is_sound_host(std::string_view host_and_port) {
    const std::string_view host = host_of(host_and_port);
    const std::string port(host_and_port.substr(host.size()));
    constexpr int kLargestPort = 65535;
    const auto fits = [](char letter) {
        return is_letter_or_digit(letter) || std::string_view(".-_[]:%").find(letter) != kNone;
    };
    return std::ranges::all_of(host, fits) &&
           (port.empty() || (port.size() >= 2 && port.size() <= 6 &&
                             port.find_first_not_of("0123456789", 1) == kNone &&
                             std::stoi(port.substr(1)) <= kLargestPort));
}

/// What follows `://`.
struct AddressParts {
    explicit AddressParts(std::string_view text) {
        // A later @ belongs to the path or the parameters, if what comes before them is plainly a
        // host.
        const std::string_view head = text.substr(0, text.find_first_of("/?#"));
        const std::string_view first = head.substr(head.rfind('@') + 1);
        const bool plain = is_sound_host(first) &&
                           (first.find_first_of(".[") != kNone || host_of(first) == "localhost" ||
                            host_of(first).empty() || head.find(':') == kNone);
        const std::size_t at = plain ? head.rfind('@') : text.rfind('@');
        user_and_password = text.substr(0, at == kNone ? 0 : at);
        text.remove_prefix(at + 1);
        host_and_port = text.substr(0, text.find_first_of("/?#"));
        rest = text.substr(host_and_port.size());
    }

    std::string_view user_and_password;
    std::string_view host_and_port;
    std::string_view rest;
};

/// With `keep`, those letters stay, and so do escapes that are there already.
std::string percent_encoded(std::string_view text, std::string_view keep = {}) {
    std::string encoded;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char letter = text[i];
        const bool escape = !keep.empty() && letter == '%' && i + 2 < text.size() &&
                            std::isxdigit(static_cast<unsigned char>(text[i + 1])) != 0 &&
                            std::isxdigit(static_cast<unsigned char>(text[i + 2])) != 0;
        const bool safe =
            is_letter_or_digit(letter) || std::string_view("-._~").find(letter) != kNone;
        encoded += safe || escape || keep.find(letter) != kNone
                       ? std::string(1, letter)
                       : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
    }
    return encoded;
}

std::string secret_named(const std::string& name) {
    if (name.empty() || !std::ranges::all_of(name, [](char letter) {
            return is_letter_or_digit(letter) || letter == '_';
        })) {
        throw std::runtime_error(
            "an address has a ${NAME} with more than letters, digits and _ in it; rename it");
    }
    std::string secret;
    if (const char* folder = std::getenv("CREDENTIALS_DIRECTORY");
        folder != nullptr &&
        std::getline(std::ifstream(std::filesystem::path(folder) / name), secret)) {
        return secret.substr(0, secret.find('\r'));
    }
    if (const char* value = std::getenv(name.c_str())) {
        return value;
    }
    throw std::runtime_error(
        fmt::format("the secret {0} is missing; set {0} in the environment, or give it to the "
                    "service with LoadCredential=",
                    name));
}

/// `encode` is for the part before the host, which libav decodes again, except for RTMP.
std::string with_secrets(std::string_view text, bool encode) {
    std::string filled;
    while (true) {
        const std::size_t start = text.find("${");
        const std::size_t end = text.find('}', start);
        const std::string_view literal = text.substr(0, end == kNone ? kNone : start);
        filled += encode ? percent_encoded(literal, ":") : literal;
        if (end == kNone) {
            return filled;
        }
        const std::string secret =
            secret_named(std::string(text.substr(start + 2, end - start - 2)));
        filled += encode ? percent_encoded(secret) : secret;
        text.remove_prefix(end + 1);
    }
}

std::string without_known_secrets(std::string_view scheme, std::string_view rest) {
    if (scheme.starts_with("rtmp")) {
        return rest.empty() ? "" : fmt::format("/{}", kHidden);
    }
    std::string shown;
    for (std::size_t equals = 0; (equals = rest.find('=')) != kNone;) {
        const std::size_t name = rest.find_last_of("/?&", equals) + 1;
        const std::size_t end = std::min(rest.find('&', equals), rest.size());
        const bool harmless =
            std::ranges::count(kHarmlessParameters, rest.substr(name, equals - name)) > 0 &&
            rest.find('=', equals + 1) >= end;
        shown += rest.substr(0, harmless ? end : equals + 1);
        shown += harmless ? "" : kHidden;
        rest.remove_prefix(end);
    }
    return shown += rest;
}

/// `opening` stands before the address. In quotes, or as a whole value, it may hold spaces.
std::size_t end_of_address(std::string_view text, std::size_t from, char opening) {
    if (opening == '"' || (opening == '\n' && text.find('=') < text.find(' '))) {
        std::size_t end = from;
        while (end < text.size() && text[end] != '\n' && text[end] != opening) {
            end += text[end] == '\\' ? 2 : 1;
        }
        return std::min(end, text.size());
    }
    std::size_t end = std::min(text.find_first_of(" \t\n\"", from), text.size());
    while (end > 0 && std::string_view(",;:.)'").find(text[end - 1]) != kNone) {
        --end;
    }
    return end;
}

std::string hidden_address(std::string_view scheme, std::string_view text, Hide hide) {
    const AddressParts parts(text);
    if (!is_sound_host(parts.host_and_port)) {
        return std::string(kHidden);  // It may be a password whose @ was cut off.
    }
    const std::string user = parts.user_and_password.empty() ? "" : fmt::format("{}@", kHidden);
    const std::string rest = hide == Hide::KnownSecrets ? without_known_secrets(scheme, parts.rest)
                             : parts.rest.size() > 1 ? fmt::format("{}{}", parts.rest[0], kHidden)
                                                     : std::string(parts.rest);
    return fmt::format("{}{}{}", user, parts.host_and_port, rest);
}

}  // namespace

bool names_address(std::string_view name) {
    const std::size_t end = name.find("://");
    return end != kNone && end > 0 && std::ranges::all_of(name.substr(0, end), is_letter_or_digit);
}

Address::Address(const std::string& text, Use use)
    : text_(text), use_(use), scheme_(lower_case(text.substr(0, text.find("://")))) {
    const auto& schemes = use == Use::Input ? kInputSchemes : kOutputSchemes;
    if (std::ranges::count(schemes, scheme_) == 0) {
        throw std::invalid_argument(
            fmt::format("{} cannot be {}{}; an address may begin with {}", scheme_,
                        use == Use::Input ? "read" : "written",
                        scheme_ == "rtsps" ? ", since libav would not check the certificate" : "",
                        fmt::join(schemes, ", ")));
    }
    const AddressParts parts(
        std::string_view(text).substr(scheme_.size() + std::string_view("://").size()));
    user_and_password_ = parts.user_and_password;
    host_and_port_ = parts.host_and_port;
    rest_ = parts.rest;

    const std::string_view host = host_of(host_and_port_);
    const bool needs_port = scheme_ == "udp" || scheme_ == "srt";
    if (!is_sound_host(host_and_port_) || (needs_port && host == host_and_port_) ||
        (host.empty() && !listens())) {
        throw std::invalid_argument(
            fmt::format("the {} address needs a host{} a port up to 65535, as in 192.0.2.1:5000",
                        scheme_, needs_port ? " and" : ", and may have"));
    }
}

std::string Address::url() const {
    const std::string user =
        user_and_password_.empty()
            ? ""
            : with_secrets(user_and_password_, !scheme_.starts_with("rtmp")) + '@';
    return fmt::format("{}://{}{}{}", scheme_, user, host_and_port_, with_secrets(rest_, false));
}

std::string Address::extension() const {
    return lower_case_extension(rest_.substr(0, rest_.find_first_of("?#")));
}

bool Address::listens() const {
    return (scheme_ == "udp" && use_ == Use::Input) ||
           (scheme_ == "srt" && rest_.find("mode=listener") != kNone);
}

int Address::port() const {
    const std::size_t host = host_of(host_and_port_).size();
    if (host < host_and_port_.size()) {
        return std::stoi(host_and_port_.substr(host + 1));
    }
    return scheme_ == "rtsp" ? 554 : scheme_ == "rtmp" ? 1935 : scheme_ == "http" ? 80 : 443;
}

bool Address::on_this_machine() const {
    const std::string_view host = host_of(host_and_port_);
    return host == "localhost" || host.starts_with("127.");
}

std::string hide_secrets(std::string_view text, Hide hide) {
    std::string shown;
    for (std::size_t colon = 0; (colon = text.find(":/")) != kNone;) {
        std::size_t start = colon;
        while (start > 0 && is_letter_or_digit(text[start - 1])) {
            --start;
        }
        const std::string scheme = lower_case(text.substr(start, colon - start));
        const std::size_t body = std::min(text.find_first_not_of('/', colon + 1), text.size());
        // A slash that is missing must not give the password away.
        const bool address = body - colon > 2 || scheme.starts_with("rt") ||
                             std::ranges::count(kInputSchemes, scheme) > 0;
        const char opening = start > 0 ? text[start - 1] : shown.empty() ? '\n' : ' ';
        shown += text.substr(0, body);
        text.remove_prefix(body);
        if (address) {
            // A password may hold spaces and quotes.
            const std::string_view line =
                text.substr(0, std::min(text.find('\n'), text.find("://")));
            const std::size_t at = line.rfind('@');
            const std::size_t end = end_of_address(text, at == kNone ? 0 : at, opening);
            shown += hidden_address(scheme, text.substr(0, end), hide);
            text.remove_prefix(end);
        }
    }
    return shown += text;
}

std::string network_drop_in_remedy(std::string_view unit) {
    return fmt::format(
        "the service is closed to the network, so try: sudo install -D -m 644 -t "
        "/etc/systemd/system/{0}.service.d {1} && sudo systemctl daemon-reload && sudo systemctl "
        "restart {0}",
        unit, STEADYD_NETWORK_DROP_IN);
}

std::string remedy_for_silence(const Address& address, std::string_view remedy) {
    // The sandbox drops packets without a word, so the unit tells, with its name.
    const char* unit = std::getenv("STEADYD_CLOSED_UNIT");
    return unit != nullptr && !address.on_this_machine() ? network_drop_in_remedy(unit)
                                                         : std::string(remedy);
}

std::string silence_of(const Address& address) {
    return fmt::format(
        "{} {}; {}", address.shown(), address.listens() ? "waits for its peer" : "does not answer",
        remedy_for_silence(address, "check the address, the peer, and any firewall between"));
}

}  // namespace steadyd::drivers
