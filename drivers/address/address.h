// Addresses on the network, and the secrets in them.
#pragma once

#include <string>
#include <string_view>

namespace steadyd::drivers {

/// Whether a name begins with a scheme and `://`.
bool names_address(std::string_view name);

class Address {
public:
    enum class Use { Input, Output };

    /// Throws std::invalid_argument for a scheme that does not serve, or a missing host or port.
    Address(const std::string& text, Use use);

    const std::string& scheme() const { return scheme_; }
    bool http() const { return scheme_.starts_with("http"); }

    /// As it was written, with its secrets.
    const std::string& text() const { return text_; }

    /// The scheme, host and port, for messages. All else may be secret.
    std::string shown() const { return scheme_ + "://" + host_and_port_; }

    /// For libav. Each `${NAME}` becomes the systemd credential of that name, or else that variable
    /// of the environment. Throws std::runtime_error if there is neither.
    std::string url() const;

    /// The path's, in lower case and with its dot.
    std::string extension() const;

    /// Whether steadyd waits for the peer, and does not call it.
    bool listens() const;

    /// The one that is written, or else the scheme's own.
    int port() const;

    bool on_this_machine() const;

    bool operator==(const Address&) const = default;

private:
    std::string text_;
    Use use_;
    std::string scheme_;
    std::string user_and_password_;
    std::string host_and_port_;
    std::string rest_;
};

enum class Hide {
    AllButHosts,   ///< For whatever others may see: some cameras have a key as their path.
    KnownSecrets,  ///< Passwords, RTMP's stream keys, and all parameters but a few harmless ones.
};

/// Any text, with `***` in place of those parts of the addresses in it.
std::string hide_secrets(std::string_view text, Hide hide = Hide::AllButHosts);

/// How to open the sandbox of a unit, such as steadyd or steadyd@front, to the network.
std::string network_drop_in_remedy(std::string_view unit);

/// `remedy`, unless this process is the service, and its sandbox keeps it from the address.
std::string remedy_for_silence(const Address& address, std::string_view remedy);

/// The fault of a peer that says nothing.
std::string silence_of(const Address& address);

}  // namespace steadyd::drivers
