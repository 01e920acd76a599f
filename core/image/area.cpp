#include "core/image/area.h"

#include <cmath>

namespace steadyd::core {

Area covering(Point first, Point last, Size picture) {
    // A decimal share of a side may round to just beyond the pixel that it means.
    constexpr double kRounding = 1e-6;
    const auto within = [](double pairs, int length) {
        return static_cast<int>(std::clamp(2 * pairs, 0.0, 1.0 * length));
    };
    const int left = within(std::floor(first.x / 2 + kRounding), picture.width);
    const int top = within(std::floor(first.y / 2 + kRounding), picture.height);
    const int right = within(std::ceil(last.x / 2 - kRounding), picture.width);
    const int bottom = within(std::ceil(last.y / 2 - kRounding), picture.height);
    return {left, top, {right - left, bottom - top}};
}

std::vector<Area> areas_of(std::span<const Region> regions, Size picture) {
    const auto [width, height] = picture;
    std::vector<Area> areas;
    for (const Region& r : regions) {
        areas.push_back(covering({r.left * width, r.top * height},
                                 {(r.left + r.width) * width, (r.top + r.height) * height},
                                 picture));
    }
    std::erase_if(areas, is_empty);
    return areas;
}

Region region_of(const Area& area, Size picture) {
    const double width = picture.width;
    const double height = picture.height;
    return {area.left / width, area.top / height, area.size.width / width,
            area.size.height / height};
}

Area grown(const Area& area, double margin, Size picture) {
    return covering(area.corner() - Point{margin, margin}, far_corner(area) + Point{margin, margin},
                    picture);
}

Area joined(const Area& a, const Area& b) {
    const int left = std::min(a.left, b.left);
    const int top = std::min(a.top, b.top);
    return {left,
            top,
            {std::max(a.left + a.size.width, b.left + b.size.width) - left,
             std::max(a.top + a.size.height, b.top + b.size.height) - top}};
}

bool touch(const Area& a, const Area& b) {
    const Size both = joined(a, b).size;
    return both.width <= a.size.width + b.size.width &&
           both.height <= a.size.height + b.size.height;
}

std::vector<Area> groups_of(std::span<const Area> areas, double margin, Size picture) {
    std::vector<Area> groups;
    for (const Area& area : areas) {
        Area group = grown(area, margin, picture);
        for (auto other = groups.begin(); other != groups.end();) {
            if (touch(group, *other)) {
                group = joined(group, *other);
                groups.erase(other);
                other = groups.begin();
            } else {
                ++other;
            }
        }
        groups.push_back(group);
    }
    return groups;
}

}  // namespace steadyd::core
