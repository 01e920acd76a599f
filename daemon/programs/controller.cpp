// Applies a change of settings to all that it concerns, or to nothing.
#include "daemon/programs/controller.h"

#include <spdlog/spdlog.h>

#include "config/error.h"
#include "config/print.h"
#include "daemon/base/exit_status.h"
#include "daemon/preview/access.h"
#include "daemon/preview/preview.h"
#include "daemon/service/logging.h"
#include "daemon/service/notify.h"
#include "drivers/address/address.h"

namespace steadyd::daemon {
namespace {

Configuration with_some_output(Configuration configuration) {
    const config::Settings& s = configuration.settings();
    if (s.output.sinks.empty() && s.output.trace.empty() && !s.preview.enabled) {
        throw config::ConfigError(
            "the frames have nowhere to go; give --output or output.sinks, such as steady.mp4, "
            "loopback or null");
    }
    return configuration;
}

Outcome refusal(const std::exception_ptr& failure) try {
    std::rethrow_exception(failure);
} catch (const std::exception& error) {
    return {exit_status(error), drivers::hide_secrets(error.what())};
}

}  // namespace

/// A change that has passed the checks that need no pipeline.
struct Controller::Proposal {
    Configuration configuration;
    bool differs = false;
    std::optional<std::unique_ptr<Preview>> preview;  ///< Set if it changes; null for none.
};

Controller::Controller(EventLoop& loop, Configuration configuration,
                       std::optional<std::uint64_t> frame_limit, Pipeline::Done done)
    : loop_(loop),
      configuration_(with_some_output(std::move(configuration))),
      first_settings_(settings()),
      token_(new_token()),
      preview_(open_preview(settings().preview)),
      pipeline_(settings(), frame_limit, std::move(done)),
      viewfinder_(loop, pipeline_),
      changes_(loop) {
    announce_preview();
}

Controller::~Controller() {
    pipeline_.stop();  // Ends a change under way.
}

void Controller::set(std::vector<std::string> assignments, OnOutcome done) {
    change(
        [this, assignments = std::move(assignments)] { return configuration_.with(assignments); },
        std::move(done));
}

void Controller::reload(OnOutcome done) {
    const auto make = [this] {
        if (!stopping_) {
            notify_reloading();
        }
        return configuration_.reloaded();
    };
    change(make, [this, done = std::move(done)](Outcome outcome) {
        reload_error_ = outcome.status == 0 ? "" : outcome.message;
        if (outcome.status != 0) {
            spdlog::error("the settings stay as they were: {}", reload_error_);
        } else if (configuration_.file().empty()) {
            outcome.message =
                "there is no config file, so the command line's settings are in effect";
        } else {
            spdlog::info("reloaded {}", configuration_.file());
        }
        if (!stopping_) {
            notify_ready();
        }
        done(outcome);
    });
}

void Controller::after_changes(std::function<void()> then) {
    changes_.add({.conclude = [then = std::move(then)](const std::exception_ptr&) { then(); }});
}

void Controller::stop() {
    stopping_ = true;
    notify_stopping();
    pipeline_.stop();
}

DaemonStatus Controller::status() const {
    return {pipeline_.status(), configuration_.file(), reload_error_,
            preview_ ? preview_->url() : ""};
}

void Controller::change(std::function<Configuration()> make, OnOutcome done) {
    const auto proposal = std::make_shared<std::optional<Proposal>>();
    changes_.add({
        .prepare = [this, proposal, make = std::move(make)] { *proposal = propose(make()); },
        .work =
            [this, proposal] {
                if (const Proposal& wanted = proposal->value(); wanted.differs) {
                    pipeline_.apply(wanted.configuration.settings());
                }
            },
        .conclude =
            [this, proposal, done = std::move(done)](const std::exception_ptr& failure) {
                done(failure ? refusal(failure)
                             : Outcome{.message = adopt(std::move(proposal->value()))});
            },
    });
}

Controller::Proposal Controller::propose(Configuration next) {
    Proposal proposal{with_some_output(std::move(next))};
    const config::Settings& wanted = proposal.configuration.settings();
    proposal.differs = wanted != settings();
    if (wanted.preview != settings().preview &&
        !(preview_ && wanted.preview == config::PreviewSettings{true, preview_->port()})) {
        proposal.preview = open_preview(wanted.preview);
    }
    return proposal;
}

/// Returns what the user should know, if anything.
std::string Controller::adopt(Proposal proposal) {
    config::Settings wanted = proposal.configuration.settings();
    set_log_level(wanted.log_level);
    for (const config::Key& key : config::changed_keys(settings(), wanted)) {
        spdlog::info("{} = {}", key.name, config::toml_value(key));
    }
    configuration_ = std::move(proposal.configuration);
    if (proposal.preview) {
        preview_ = std::move(*proposal.preview);
        announce_preview();
    }

    std::string note;
    for (const config::Key& key : config::changed_keys(first_settings_, wanted)) {
        if (key.effect == config::Effect::NeedsRestart) {
            note += fmt::format("{}{} needs a restart", note.empty() ? "" : "; ", key.name);
        }
    }
    if (!note.empty()) {
        spdlog::warn("{}", note);
    }
    return note;
}

std::unique_ptr<Preview> Controller::open_preview(const config::PreviewSettings& wanted) {
    if (!wanted.enabled) {
        return nullptr;
    }
    return std::make_unique<Preview>(
        loop_, wanted.port, token_,
        Preview::Links{.status = [this] { return status(); },
                       .settings = [this] { return settings(); },
                       .set = [this](const std::string& assignment,
                                     OnOutcome done) { set({assignment}, std::move(done)); },
                       .viewfinder = [this]() -> Viewfinder& { return viewfinder_; }});
}

void Controller::announce_preview() const {
    if (!preview_) {
        return;
    }
    // More people can read the journal than may see the camera.
    if (logging_to_journal()) {
        spdlog::info("preview on port {}; steadyctl status gives its address", preview_->port());
    } else {
        log_verbatim("preview at " + preview_->url());
    }
}

}  // namespace steadyd::daemon
