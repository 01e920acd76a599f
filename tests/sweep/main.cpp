// Runs the engine on drawn footage of every kind, and checks what must hold for all of it.
//
//     steadyd-sweep FIRST_SEED COUNT    prints each breach, and fails on any that is not known
//     steadyd-sweep --y4m SEED          writes that seed's footage to standard output
//     steadyd-sweep --trial SEED        the same for its trial, which every fifth seed has
#include <cstdio>
#include <fstream>
#include <set>
#include <sstream>

#include "tests/sweep/invariants.h"

namespace steadyd::sweep {
namespace {

/// The seed, the shot, and the invariant that it breaks.
using Shortfall = std::tuple<int, int, std::string>;

/// Each line that is no comment has an invariant's name, and then words of the form SEED/SHOT.
std::set<Shortfall> read_shortfalls() {
    std::set<Shortfall> known;
    std::ifstream file(STEADYD_SHORTFALLS);
    for (std::string line; std::getline(file, line);) {
        std::istringstream words(line.substr(0, line.find('#')));
        std::string invariant;
        words >> invariant;
        char slash = 0;
        for (int seed = 0, shot = 0; words >> seed >> slash >> shot;) {
            known.emplace(seed, shot, invariant);
        }
    }
    return known;
}

/// Returns whether all breaches are known ones.
bool sweep(int first, int count) {
    std::set<Shortfall> unseen = read_shortfalls();
    int failed = 0;
    int short_as_known = 0;
    for (int seed = first; seed < first + count; ++seed) {
        std::vector<Breach> breaches = find_breaches(draw_footage(seed));
        if (const std::optional<Footage> trial = draw_trial(seed)) {
            std::ranges::move(find_trial_breaches(*trial), std::back_inserter(breaches));
        }
        bool is_new = false;
        for (const auto& [invariant, shot, text] : breaches) {
            const bool listed = unseen.erase({seed, shot, invariant}) > 0;
            is_new = is_new || !listed;
            std::printf("%s %s %d/%d, %s\n", listed ? "known" : "FAILS", invariant.c_str(), seed,
                        shot, text.c_str());
        }
        failed += is_new ? 1 : 0;
        short_as_known += !is_new && !breaches.empty() ? 1 : 0;
        std::fflush(stdout);
    }
    // This is no failure, since another CPU's rounding can tip a scene that is near the limit.
    for (const auto& [seed, shot, invariant] : unseen) {
        if (seed >= first && seed < first + count) {
            std::printf("mended %s %d/%d, which is still listed\n", invariant.c_str(), seed, shot);
        }
    }
    std::printf("%d hold, %d fall short as known, %d fail\n", count - failed - short_as_known,
                short_as_known, failed);
    return failed == 0;
}

void write_y4m(const Footage& footage) {
    std::printf("YUV4MPEG2 W%d H%d F%g:1 Ip A%d:1 C420jpeg XCOLORRANGE=FULL\n", footage.size.width,
                footage.size.height, footage.shots[0].film.fps,
                footage.shots[0].traits.pixel_width);
    for (const Shot& shot : footage.shots) {
        for (const core::ConstFramePtr& frame : shot.frames) {
            std::puts("FRAME");
            for (const auto& plane : frame->planes) {
                for (int y = 0; y < plane.height(); ++y) {
                    std::fwrite(plane.row(y), 1, plane.width(), stdout);
                }
            }
        }
    }
}

}  // namespace
}  // namespace steadyd::sweep

int main(int argc, char** argv) {
    using namespace steadyd::sweep;
    cv::setNumThreads(0);
    const int last = argc == 3 ? std::atoi(argv[2]) : 0;
    if (last > 0 && std::string_view(argv[1]) == "--y4m") {
        write_y4m(draw_footage(last));
        return 0;
    }
    if (last > 0 && std::string_view(argv[1]) == "--trial") {
        if (const std::optional<Footage> trial = draw_trial(last)) {
            write_y4m(*trial);
            return 0;
        }
    }
    if (last > 0 && std::atoi(argv[1]) > 0) {
        return sweep(std::atoi(argv[1]), last) ? 0 : 1;
    }
    std::fputs(
        "usage: steadyd-sweep FIRST_SEED COUNT, --y4m SEED or --trial SEED\n"
        "The numbers start at 1, and every fifth seed has a trial.\n",
        stderr);
    return 2;
}
