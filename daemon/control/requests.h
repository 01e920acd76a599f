// What the daemon does for each request on the control socket.
#pragma once

#include "daemon/control/controller.h"
#include "daemon/control/server.h"

namespace steadyd {

/// A ControlHandler, once `controller` is bound.
void answer_request(Controller& controller, const ControlRequest& request, const SendReply& send);

}  // namespace steadyd
