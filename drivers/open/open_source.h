// Opens whatever `--input` can name.
#pragma once

#include <memory>

#include "drivers/base/source.h"
#include "drivers/open/source_name.h"

namespace steadyd::drivers {

/// The size is for cameras and the demo; the rate is also that of a folder of pictures.
/// Throws std::invalid_argument for options that make no sense, and otherwise std::runtime_error.
/// `stop` ends the wait for a server; what is returned after it is of no use.
std::unique_ptr<Source> open_source(const SourceName& name, const SourceOptions& options,
                                    const std::stop_token& stop = {});

}  // namespace steadyd::drivers
