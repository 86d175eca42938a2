// Where a plane passes through a tetrahedron.
#pragma once

#include "point.hpp"

// A plane's section through a cell of unit volume, from the signed distances of the corners.
struct Section {
    double front_less_back, area;

    explicit Section(std::array<double, 4> distance) {
        for (const auto& [i, j] : {std::pair{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}}) {
            const double least = std::min(distance[i], distance[j]);
            distance[j] = std::max(distance[i], distance[j]), distance[i] = least;
        }
        const double side = distance[2] <= 0 ? -1 : 1;  // turned so that two corners at most lie behind
        if (side < 0) distance = {-distance[3], -distance[2], -distance[1], -distance[0]};
        const double a = std::max(-distance[0], std::numeric_limits<double>::min()), b = -distance[1];
        const double c = distance[2], d = distance[3];
        double behind;
        if (b <= 0) {
            area = 3 * (a / (a - b)) * (a / (a + c)) / (a + d), behind = area * a / 3;
        } else {
            const double whole = (a + c) * (a + d) * (b + c) * (b + d);
            behind = (a * a * b * b + a * b * (a + b) * (c + d) + (a * a + a * b + b * b) * c * d) / whole;
            area = 3 * (a * b * (c + d) + c * d * (a + b)) / whole;
        }
        front_less_back = side * (1 - 2 * behind);
    }
};
