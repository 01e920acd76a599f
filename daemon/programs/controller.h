// The running daemon, as the control socket, the preview and signals see it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/base/outcome.h"
#include "daemon/loop/fwd.h"
#include "daemon/pipeline/pipeline.h"
#include "daemon/preview/viewfinder.h"
#include "daemon/programs/change_queue.h"
#include "daemon/programs/configuration.h"
#include "daemon/status/figures.h"

namespace steadyd::daemon {

class Preview;

/// Only the loop's thread uses it.
class Controller {
public:
    /// Starts the pipeline, and the preview if it is asked for.
    Controller(EventLoop& loop, Configuration configuration,
               std::optional<std::uint64_t> frame_limit, Pipeline::Done done);
    ~Controller();

    /// Both return at once, since an input may take seconds to open. Changes apply in order.
    void set(std::vector<std::string> assignments, OnOutcome done);
    void reload(OnOutcome done);

    /// Calls `then` when the changes asked for so far have had their outcomes.
    void after_changes(std::function<void()> then);

    /// Tells the service manager, and stops the pipeline. A change under way is refused.
    void stop();

    const config::Settings& settings() const { return configuration_.settings(); }
    DaemonStatus status() const;
    Pipeline& pipeline() { return pipeline_; }
    Viewfinder& viewfinder() { return viewfinder_; }

private:
    struct Proposal;

    void change(std::function<Configuration()> make, OnOutcome done);
    Proposal propose(Configuration next);
    std::string adopt(Proposal proposal);
    std::unique_ptr<Preview> open_preview(const config::PreviewSettings& wanted);
    void announce_preview() const;

    EventLoop& loop_;
    Configuration configuration_;
    config::Settings first_settings_;
    std::string reload_error_;
    std::string token_;
    std::unique_ptr<Preview> preview_;  ///< Before the pipeline, so a busy port costs no file.
    Pipeline pipeline_;
    Viewfinder viewfinder_;
    bool stopping_ = false;
    ChangeQueue changes_;  ///< After the pipeline, which its thread uses.
};

}  // namespace steadyd::daemon
