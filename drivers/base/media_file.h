// Where a media file is, for all who read it.
#pragma once

#include <memory>
#include <string>

#include "drivers/base/network_options.h"
#include "drivers/base/picture_tags.h"
#include "drivers/base/unique_fd.h"

namespace steadyd::drivers {

struct MediaFile {
    std::string name;     ///< A path or an HTTP address; empty for none.
    bool remote = false;  ///< Whether it is an address.
    NetworkOptions network;
    std::shared_ptr<const UniqueFd>
        download;                   ///< A copy of an MP4 whose server cannot seek, or null.
    bool has_motion_track = false;  ///< Known once it has been opened.
    PictureTags tags;               ///< Likewise.
    /// An MP4's edit list then only shifts each track. Otherwise libav moves a data track's packet
    /// that straddles the start.
    bool simple_edit_list = false;
};

}  // namespace steadyd::drivers
