// A file is known by its content, not by its name.
#include "drivers/open/open_source.h"

#include <sys/stat.h>

#include "drivers/media/media.h"
#include "drivers/network/network.h"
#include "drivers/open/overloaded.h"
#include "drivers/y4m/y4m_source.h"

namespace steadyd::drivers {
namespace {

/// A pipe cannot be looked into without taking from it, so it has to be Y4M. An empty file counts
/// too, for that reader's message.
bool is_for_y4m_reader(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0 || S_ISDIR(status.st_mode)) {
        return false;
    }
    if (!S_ISREG(status.st_mode)) {
        return true;
    }
    std::string start(kY4mMagic.size(), '\0');
    iovec span{start.data(), start.size()};
    start.resize(InputStream(path).read({&span, 1}, {}));
    return kY4mMagic.starts_with(start);
}

}  // namespace

std::unique_ptr<Source> open_source(const SourceName& name, const SourceOptions& options,
                                    const std::stop_token& stop) {
    using Opened = std::unique_ptr<Source>;
    return std::visit(
        Overloaded{
            [&](const CameraName& camera) { return open_camera(options, camera); },
            [&](const DemoName& demo) -> Opened {
                return std::make_unique<DemoSource>(demo_format(demo, options));
            },
            [&](const Address& address) { return open_network_source(address, options, stop); },
            [](StandardInput) -> Opened { return std::make_unique<Y4mSource>("-"); },
            [&](const InputPath& file) -> Opened {
                if (is_for_y4m_reader(file.path)) {
                    return std::make_unique<Y4mSource>(file.path);
                }
                return open_media_source({file.path}, options.fps, stop);
            },
        },
        name);
}

}  // namespace steadyd::drivers
