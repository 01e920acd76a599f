// Finds overlays that the settings do not name, and a round mask, by one search after another
// (fixed_edges.h).
//
// Only a scene that moves tells them from itself, so a camera at rest costs nothing here.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/image/verdict.h"
#include "core/motion/pyramid.h"
#include "core/overlay/fixed_edges.h"

namespace steadyd::core {

class OverlayFinder {
public:
    OverlayFinder(const FieldBasis& basis, const PyramidLevels& levels);

    /// A shot that begins with the next frame starts with this mask, which is in its pixels.
    void expect(const std::optional<RoundMask>& mask);

    /// Takes a frame whose content has moved by `motion` in the `seconds` since the last. Nothing
    /// is sought in `known`.
    void watch(const Pyramid& picture, Verdict verdict, const Modes& motion,
               std::span<const Region> known, double seconds);

    /// All that have been found lately, in pixels of the frame.
    std::vector<Area> suspected() const;

    /// The same, once one of them has been found often enough to tell the user. Else nothing.
    std::vector<Region> confirmed() const;

    /// That of the last frame, in its pixels.
    std::optional<RoundMask> mask() const;

private:
    struct Suspect {
        Area area;
        int sightings;  ///< Less the searches that have missed it.
    };

    double pixel() const { return 1 << level_; }
    void conclude(const FixedEdges& search, PlaneView<const float> picture);
    void take_in(const std::vector<Area>& found);

    const FieldBasis& basis_;
    int level_;  ///< Of the pyramid, where the search is made.
    std::optional<FixedEdges> search_;
    Modes moved_{};  ///< Since the last look.
    double pause_seconds_ = 0;
    std::vector<Suspect> suspects_;
    std::optional<RoundMask> mask_;      ///< In pixels of that level.
    std::optional<RoundMask> expected_;  ///< Likewise.
};

}  // namespace steadyd::core
