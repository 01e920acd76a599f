// The preview site: the page, its pictures and settings, the MJPEG stream and /metrics.
#pragma once

#include <string>

#include "daemon/preview/http.h"

namespace steadyd {

class Controller;

class Preview {
public:
    /// Listens at once, but uses `controller` only from the loop.
    Preview(EventLoop& loop, int port, std::string token, Controller& controller);
    Preview(const Preview&) = delete;
    Preview& operator=(const Preview&) = delete;

    int port() const { return server_.port; }

    /// The page's address, with the token.
    std::string url() const;

private:
    void answer(const HttpRequest& request, const Respond& respond);
    HttpResponse change_setting(const std::string& assignment);
    HttpResponse state() const;

    std::string token_;
    Controller& controller_;
    HttpServer server_;
};

}  // namespace steadyd
