// Routes each request, after the checks that it needs.
#include "daemon/preview/preview.h"

#include <fmt/core.h>

#include <charconv>

#include "config/error.h"
#include "config/parse.h"
#include "daemon/preview/access.h"
#include "daemon/preview/page_state.h"

namespace steadyd::daemon {
namespace {

std::optional<HttpResponse> page_file(std::string_view path) {
    static const std::map<std::string_view, std::string_view> files{
#include "page.inc"
    };
    static const std::map<std::string_view, const char*> types{
        {".html", "text/html; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".svg", "image/svg+xml"},
    };
    const auto file = path.starts_with('/') ? files.find(path.substr(1)) : files.end();
    if (file == files.end()) {
        return std::nullopt;
    }
    return HttpResponse{.body = std::string(file->second),
                        .type = types.at(path.substr(path.rfind('.')))};
}

template <typename Number>
void read_parameter(const HttpRequest& request, const std::string& name, Number least, Number most,
                    Number& number) {
    const std::string text = request.parameter(name);
    const char* const last = text.data() + text.size();
    const auto [end, failure] = std::from_chars(text.data(), last, number);
    if (!text.empty() &&
        (failure != std::errc{} || end != last || number < least || number > most)) {
        throw config::ConfigError(
            fmt::format("{} must be a whole number between {} and {}", name, least, most));
    }
}

PictureRequest picture_wanted(const HttpRequest& request) {
    constexpr int kNarrowest = 16;
    PictureRequest wanted{.view = view_named(request.parameter("view"))};
    read_parameter(request, "width", kNarrowest, core::kMaxSide, wanted.max_width);
    read_parameter(request, "quality", 1, 100, wanted.quality);
    read_parameter<std::uint64_t>(request, "seen", 0, UINT64_MAX, wanted.seen);
    return wanted;
}

void send_picture(Viewfinder& viewfinder, PictureRequest wanted, bool stream,
                  const Respond& respond) {
    viewfinder.next(wanted, [&viewfinder, wanted, stream, respond](const Picture& picture) mutable {
        if (picture.jpeg.empty()) {
            respond({HttpStatus::Unavailable, picture.failure + '\n'});
            return;
        }
        HttpResponse response{.body = picture.jpeg,
                              .type = "image/jpeg",
                              .headers = {{"X-Frame", std::to_string(picture.number)}}};
        if (stream) {
            wanted.seen = picture.number;
            response.next_part = std::bind_front(send_picture, std::ref(viewfinder), wanted, true);
        }
        respond(std::move(response));
    });
}

HttpResponse state_response(const Preview::Links& links) {
    return {.body = page_state(links.status(), links.settings(), links.viewfinder().path()),
            .type = "application/json"};
}

}  // namespace

Preview::Preview(EventLoop& loop, int port, std::string token, Links links)
    : token_(std::move(token)),
      links_(std::move(links)),
      server_(serve_http(loop, port, std::bind_front(&Preview::answer, this))) {}

std::string Preview::url() const {
    return fmt::format("http://127.0.0.1:{}/?token={}", port(), token_);
}

void Preview::answer(const HttpRequest& request, const Respond& respond) {
    const std::string& path = request.path;
    const std::string method = path == "/settings" ? "POST" : "GET";
    // The page's own files are the same for everyone, and need no token.
    const std::optional<HttpResponse> file = page_file(path == "/" ? "/index.html" : path);

    if (!comes_from_here(request)) {
        respond({HttpStatus::Forbidden,
                 "the preview answers only its own page, at 127.0.0.1 or localhost\n"});
    } else if ((request.method == "HEAD" ? "GET" : request.method) != method) {
        respond({.status = HttpStatus::MethodNotAllowed,
                 .body = "use " + method + '\n',
                 .headers = {{"Allow", method}}});
    } else if (path == "/metrics") {
        respond({.body = status_metrics(links_.status().pipeline),
                 .type = "text/plain; version=0.0.4; charset=utf-8"});
    } else if ((!file || path == "/") && !carries_token(request, token_)) {
        respond({HttpStatus::Forbidden,
                 "this needs the token of the current run; steadyctl status gives the address\n"});
    } else if (file) {
        respond(*file);
    } else if (path == "/state") {
        respond(state_response(links_));
    } else if (path == "/settings") {
        change_setting(request.body, respond);
    } else if (path == "/frame.jpg" || path == "/stream.mjpg") {
        send_picture(links_.viewfinder(), picture_wanted(request), path == "/stream.mjpg", respond);
    } else {
        respond({HttpStatus::NotFound, "there is no such page\n"});
    }
}

void Preview::change_setting(const std::string& assignment, const Respond& respond) const {
    const std::string key = config::parse_assignment(assignment, "").key;
    if (!page_may_set(key)) {
        respond({HttpStatus::Forbidden, "the page cannot set " + key + "; use steadyctl set\n"});
        return;
    }
    // An earlier change may end this preview before the outcome comes.
    links_.set(assignment, [links = links_, respond](const Outcome& outcome) {
        respond(outcome.status == 0 ? state_response(links)
                                    : HttpResponse{HttpStatus::BadRequest, outcome.message + '\n'});
    });
}

}  // namespace steadyd::daemon
