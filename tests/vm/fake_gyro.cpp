// A HID sensor hub with one gyroscope, made through /dev/uhid. The kernel's hid-sensor-gyro-3d
// driver turns it into an IIO device. Ending this program unplugs the sensor.
#include <fcntl.h>
#include <linux/uhid.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace {

// clang-format off
constexpr std::uint8_t kDescriptor[] = {
    0x05, 0x20, 0x09, 0x76, 0xa1, 0x00, 0x85, 1,  // Sensors page, 3D gyrometer, report 1.
    0x15, 1, 0x25, 2, 0x75, 8, 0x95, 1,           // Feature: reporting state (none, all).
    0x0a, 0x16, 0x03, 0xa1, 0x02, 0x0a, 0x40, 0x08, 0x0a, 0x41, 0x08, 0xb1, 0x00, 0xc0,
    0x0a, 0x19, 0x03, 0xa1, 0x02,                 // Feature: power state (D0, D4).
    0x0a, 0x51, 0x08, 0x0a, 0x55, 0x08, 0xb1, 0x00, 0xc0,
    0x15, 0, 0x27, 0xff, 0xff, 0xff, 0x7f, 0x75, 32,
    0x0a, 0x0e, 0x03, 0xb1, 0x02,                 // Feature: report interval in ms.
    0x17, 0x01, 0x00, 0x00, 0x80, 0x55, 0x0e,     // Inputs: signed, 32 bits, times 10^-2.
    0x0a, 0x57, 0x04, 0x81, 0x02, 0x0a, 0x58, 0x04, 0x81, 0x02, 0x0a, 0x59, 0x04, 0x81, 0x02,
    0xc0};
// clang-format on

struct [[gnu::packed]] Feature {
    std::uint8_t id = 1;
    std::uint8_t reporting = 1;
    std::uint8_t power = 2;
    std::uint32_t interval_ms = 10;

    bool on() const { return reporting == 2; }
};

/// A sensor at rest, with a little bias. In 0.01 degrees a second.
struct [[gnu::packed]] Sample {
    std::uint8_t id = 1;
    std::int32_t x = 10;
    std::int32_t y = -20;
    std::int32_t z = 30;
};

void check(ssize_t result) {
    if (result < 0) {
        std::perror("/dev/uhid");
        std::exit(1);
    }
}

void send(int uhid, const uhid_event& event) {
    check(write(uhid, &event, sizeof event));
}

template <typename Message, typename Report>
void put_report(Message& message, const Report& report) {
    message.size = sizeof report;
    std::memcpy(message.data, &report, sizeof report);
}

void answer(int uhid, Feature& feature) {
    uhid_event in{};
    check(read(uhid, &in, sizeof in));
    if (in.type == UHID_SET_REPORT) {
        std::memcpy(&feature, in.u.set_report.data, sizeof feature);
        uhid_event out{UHID_SET_REPORT_REPLY};
        out.u.set_report_reply.id = in.u.set_report.id;
        send(uhid, out);
    } else if (in.type == UHID_GET_REPORT) {
        uhid_event out{UHID_GET_REPORT_REPLY};
        out.u.get_report_reply.id = in.u.get_report.id;
        if (in.u.get_report.rtype == UHID_FEATURE_REPORT) {
            put_report(out.u.get_report_reply, feature);
        } else {
            put_report(out.u.get_report_reply, Sample{});
        }
        send(uhid, out);
    }
}

}  // namespace

int main() {
    using Clock = std::chrono::steady_clock;
    const int uhid = open("/dev/uhid", O_RDWR);
    check(uhid);
    uhid_event create{
        UHID_CREATE2,
        {.create2 = {.name = "fake-gyro", .rd_size = sizeof kDescriptor, .bus = BUS_USB}}};
    std::memcpy(create.u.create2.rd_data, kDescriptor, sizeof kDescriptor);
    send(uhid, create);

    Feature feature;
    for (auto due = Clock::now();;) {
        const auto wait = std::chrono::ceil<std::chrono::milliseconds>(due - Clock::now());
        pollfd request{uhid, POLLIN, 0};
        if (poll(&request, 1, feature.on() ? std::max<int>(wait.count(), 0) : -1) == 0) {
            uhid_event input{UHID_INPUT2};
            put_report(input.u.input2, Sample{});
            send(uhid, input);
            due += std::chrono::milliseconds(std::max(1U, +feature.interval_ms));
        } else {
            due = feature.on() ? due : Clock::now();
            answer(uhid, feature);
        }
    }
}
