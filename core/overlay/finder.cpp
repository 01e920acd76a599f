#include "core/overlay/finder.h"

#include "core/image/area.h"
#include "core/overlay/parameters.h"

namespace steadyd::core {

OverlayFinder::OverlayFinder(const FieldBasis& basis) : basis_(basis) {
    while (is_large(level_size(basis.size(), level_))) {
        ++level_;
    }
}

void OverlayFinder::watch(const Pyramid& picture, const Modes& motion,
                          std::span<const Region> known, double seconds) {
    pause_seconds_ -= seconds;
    if (pause_seconds_ > 0) {
        return;
    }
    const int level = std::max(level_, picture.levels().finest);
    const double pixel = 1 << level;
    moved_ = moved_ + motion;
    if (std::hypot(moved_[kShiftX], moved_[kShiftY]) < kOverlay.stride_px * pixel) {
        return;
    }

    const PlaneView<const float> levels = picture[level].view();
    if (search_) {
        search_->look(levels, [&](Point at) {
            return at + basis_.displacement(moved_, at * pixel) * (1 / pixel);
        });
    } else {
        search_.emplace(levels, areas_of(known, {levels.width, levels.height}));
    }
    moved_ = {};
    if (search_->is_done()) {
        std::vector<Area> found = search_->overlays();
        for (Area& area : found) {
            area = covering(area.corner() * pixel, far_corner(area) * pixel, basis_.size());
        }
        search_.reset();
        take_in(found);
    }
}

void OverlayFinder::take_in(const std::vector<Area>& found) {
    std::vector<Area> all = suspected();
    all.insert(all.end(), found.begin(), found.end());
    std::vector<Suspect> next;
    for (const Area& group : groups_of(all, 0, basis_.size())) {
        int sightings = 0;
        for (const Suspect& suspect : suspects_) {
            sightings = std::max(sightings, touch(group, suspect.area) ? suspect.sightings : 0);
        }
        const bool seen =
            std::ranges::any_of(found, [&](const Area& area) { return touch(group, area); });
        sightings = std::min(sightings + (seen ? 1 : -1), kOverlay.sightings);
        if (sightings > 0) {
            next.push_back({group, sightings});
        }
    }
    suspects_ = std::move(next);
    const bool in_doubt = std::ranges::any_of(
        suspects_, [](const Suspect& suspect) { return suspect.sightings < kOverlay.sightings; });
    pause_seconds_ = in_doubt ? 0 : kOverlay.pause_seconds;
}

std::vector<Area> OverlayFinder::suspected() const {
    std::vector<Area> areas(suspects_.size());
    std::ranges::transform(suspects_, areas.begin(), &Suspect::area);
    return areas;
}

std::vector<Region> OverlayFinder::confirmed() const {
    std::vector<Region> regions;
    if (std::ranges::count(suspects_, kOverlay.sightings, &Suspect::sightings) > 0) {
        for (const Suspect& suspect : suspects_) {
            regions.push_back(region_of(suspect.area, basis_.size()));
        }
    }
    return regions;
}

}  // namespace steadyd::core
