#include "drivers/imu/imu.h"

#include <filesystem>
#include <stdexcept>

#include "drivers/imu/iio_sensor.h"
#include "drivers/imu/log.h"
#include "drivers/imu/port.h"
#include "drivers/imu/text_sensor.h"

namespace steadyd {

std::unique_ptr<Imu> open_imu(const ImuOptions& options, bool live_input, std::stop_token stop) {
    const std::string& source = options.source;
    if (source == "iio" || source.starts_with("iio:")) {
#ifdef STEADYD_LIBIIO
        const std::string name = source == "iio" ? "" : source.substr(source.find(':') + 1);
        return follow_sensor(options, live_input, [name] { return connect_iio_sensor(name); });
#else
        throw std::runtime_error(
            "this steadyd cannot read IIO gyros; build it with -DSTEADYD_LIBIIO=ON");
#endif
    }

    std::error_code ignored;
    const std::filesystem::file_status status = std::filesystem::status(source, ignored);
    if (!live_input && !is_socket(status) && !is_character_file(status)) {
        return open_gyro_log(options, std::move(stop));
    }
    if (is_regular_file(status) || is_directory(status)) {
        throw std::runtime_error(source +
                                 " is a log, which goes with a video file; a live camera "
                                 "needs iio, a serial port, a FIFO or a Unix socket");
    }
    check_baud(options.baud);
    return follow_sensor(options, live_input, [options] { return connect_text_sensor(options); });
}

}  // namespace steadyd
