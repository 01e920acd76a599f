// The build defines STEADYD_CONFIG_FILE for this file alone.
#include "daemon/system_config.h"

namespace steadyd {

const char* system_config_file() {
    return STEADYD_CONFIG_FILE;
}

}  // namespace steadyd
