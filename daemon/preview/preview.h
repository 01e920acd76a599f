// The preview site: the page, its pictures and settings, the MJPEG stream and /metrics.
#pragma once

#include <functional>
#include <string>

#include "config/settings.h"
#include "daemon/base/outcome.h"
#include "daemon/preview/http.h"
#include "daemon/preview/viewfinder.h"
#include "daemon/status/figures.h"

namespace steadyd::daemon {

class Preview {
public:
    struct Links {
        std::function<DaemonStatus()> status;
        std::function<config::Settings()> settings;
        std::function<void(const std::string& assignment, OnOutcome)> set;
        std::function<Viewfinder&()> viewfinder;
    };

    /// Listens at once, but uses `links` only from the loop.
    Preview(EventLoop& loop, int port, std::string token, Links links);
    Preview(const Preview&) = delete;
    Preview& operator=(const Preview&) = delete;

    int port() const { return server_.port; }

    /// The page's address, with the token.
    std::string url() const;

private:
    void answer(const HttpRequest& request, const Respond& respond);
    void change_setting(const std::string& assignment, const Respond& respond) const;

    std::string token_;
    Links links_;
    HttpServer server_;
};

}  // namespace steadyd::daemon
