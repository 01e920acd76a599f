#include "core/overlay/finder.h"

#include "core/image/area.h"
#include "core/overlay/parameters.h"
#include "core/overlay/round_mask.h"

namespace steadyd::core {
namespace {

RoundMask scaled(const RoundMask& mask, double factor) {
    constexpr Point kCentre{0.5, 0.5};
    return mask.moved_to((mask.centre + kCentre) * factor - kCentre, factor);
}

}  // namespace

OverlayFinder::OverlayFinder(const FieldBasis& basis, const PyramidLevels& levels)
    : basis_(basis), level_(levels.finest) {
    while (is_large(level_size(basis.size(), level_))) {
        ++level_;
    }
}

void OverlayFinder::expect(const std::optional<RoundMask>& mask) {
    expected_ = mask ? std::optional(scaled(*mask, 1 / pixel())) : std::nullopt;
}

void OverlayFinder::watch(const Pyramid& picture, Verdict verdict, const Modes& motion,
                          std::span<const Region> known, double seconds) {
    const PlaneView<const float> levels = picture[level_].view();
    if (verdict == Verdict::Cut) {
        search_.reset();
        moved_ = {};
        pause_seconds_ = 0;
        mask_ = expected_;
    }
    if (mask_ && !is_black_outside(levels, *mask_)) {
        mask_.reset();
    }
    pause_seconds_ -= seconds;
    if (pause_seconds_ > 0 || verdict != Verdict::Continues) {
        return;
    }
    moved_ = moved_ + motion;
    if (std::hypot(moved_[kShiftX], moved_[kShiftY]) < kOverlay.stride_px * pixel()) {
        return;
    }

    if (search_) {
        search_->look(levels, [&](Point at) {
            return at + basis_.displacement(moved_, at * pixel()) * (1 / pixel());
        });
    } else {
        search_.emplace(levels, areas_of(known, {levels.width, levels.height}));
    }
    moved_ = {};
    if (search_->is_done()) {
        conclude(*search_, levels);
        search_.reset();
    }
}

void OverlayFinder::conclude(const FixedEdges& search, PlaneView<const float> picture) {
    // A mask stays while it is black, even if the scene goes dark along its rim. A fit that is
    // much the same is not taken, or the rim would twitch.
    const std::optional<RoundMask> fit = find_round_mask(picture, search.places());
    if (fit &&
        (!mask_ ||
         (fit->centre - mask_->centre).norm() + std::abs(fit->radius - mask_->radius) > fit->rim)) {
        mask_ = fit;
    }
    std::vector<Area> found = search.overlays(mask_);
    for (Area& area : found) {
        area = covering(area.corner() * pixel(), far_corner(area) * pixel(), basis_.size());
    }
    take_in(found);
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

std::optional<RoundMask> OverlayFinder::mask() const {
    return mask_ ? std::optional(scaled(*mask_, pixel())) : std::nullopt;
}

}  // namespace steadyd::core
