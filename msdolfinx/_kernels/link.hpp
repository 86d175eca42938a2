// How the triangles at a node hang together: the picture that they draw on a small sphere round it.
#pragma once

#include "editable_surface.hpp"

// Face 2 i is the front of the i-th triangle, and 2 i + 1 its back. The faces of a *fan* see the same corner of a
// region. The triangles of a *part* are joined by edges.
struct Link {
    // An edge at the node. Going round it, each triangle has one face `ahead`. In a wall, the round starts outside.
    struct Spoke {
        Index node, walls;
        Point3 way;
        Vector<int> ahead;

        int count() const { return length(ahead); }
        int wedges() const { return count() - (walls != 0); }
        int facing(int wedge) const { return ahead[(wedge + 1) % count()] ^ 1; }
    };

    const Index walls;
    const Vector<Index> triangles;
    Vector<Spoke> spokes;
    Vector<int> fan, part;  // each is known by its first member
    double narrowest = INFINITE;  // angle between two triangles

    Link(const EditableSurface& mesh, Index node)
        : walls(mesh.nodes[node].walls), triangles(mesh.nodes[node].star), fan(2 * triangles.size()),
          part(triangles.size()) {
        Vector<Point3> apex(fan.size());  // by the face ahead
        for (int i = 0; i < length(triangles); ++i) {
            const Triple own = mesh.triangles[triangles[i]].from(node);
            for (int back : {0, 1}) {
                const Index end = own[1 + back];
                auto at =
                    std::find_if(spokes.begin(), spokes.end(), [&](const Spoke& each) { return each.node == end; });
                if (at == spokes.end())
                    at = spokes.insert(at, {end, mesh.common_walls(node, end), mesh.way(node, end), {}});
                at->ahead.push_back(2 * i + back), apex[2 * i + back] = mesh.way(node, own[2 - back]);
            }
        }
        std::iota(fan.begin(), fan.end(), 0), std::iota(part.begin(), part.end(), 0);
        Vector<double> angle(fan.size());
        for (Spoke& spoke : spokes) {
            const Point3 zero = spoke.walls ? mesh.outward(mesh.nodes[node].place, spoke.walls) : apex[spoke.ahead[0]];
            const Point3 y = unit(cross(spoke.way, zero)), x = cross(y, unit(spoke.way));
            for (int face : spoke.ahead) angle[face] = std::atan2(-dot(y, apex[face]), -dot(x, apex[face]));
            std::sort(spoke.ahead.begin(), spoke.ahead.end(), [&](int a, int b) { return angle[a] < angle[b]; });
            for (int k = 0; k < spoke.wedges(); ++k) {
                const int one = spoke.ahead[k], other = spoke.facing(k);
                join(fan, one, other), join(part, one / 2, other / 2);
                narrowest = std::min(narrowest, angle[other ^ 1] - angle[one] + (k + 1 == spoke.count()) * 2 * M_PI);
            }
        }
    }

    // Only contact lines may lie in a wall, and each node on a wall has one.
    bool suits_walls() const {
        Index held = 0;
        for (const Spoke& spoke : spokes) {
            if ((spoke.walls != 0) != (spoke.count() == 1) || (spoke.walls & (spoke.walls - 1))) return false;
            held |= spoke.walls;
        }
        return spokes.empty() || (held == walls && walls != 7);
    }

    bool is_whole() const { return std::count(part.begin(), part.end(), 0) == length(part); }

    // As `Edges.ranks` has it, but a node at which surfaces merely touch is an end too.
    Index rank() const {
        const auto lines =
            std::count_if(spokes.begin(), spokes.end(), [](const Spoke& own) { return own.count() != 2; });
        return !is_whole() ? 2 : !lines ? 0 : lines == 2 && !(walls & (walls - 1)) ? 1 : 2;
    }

    // Whether soap films can meet so.
    bool is_generic() const {
        if (spokes.empty()) return true;
        int triple = 0, contacts = 0;
        Vector<int> corners(fan.size());
        for (const Spoke& spoke : spokes) {
            if (spoke.count() > 3) return false;
            triple += spoke.count() == 3, contacts += spoke.count() == 1;
            for (int face : spoke.ahead) corners[fan[face]] += spoke.count() == 3;
        }
        if (!is_whole() || !suits_walls()) return false;
        if (walls) return contacts == 2 + triple && triple <= !(walls & (walls - 1));
        return triple <= 2 || (triple == 4 && std::count(corners.begin(), corners.end(), 3) == 4);
    }

private:
    static void join(Vector<int>& first, int a, int b) {
        const int least = std::min(first[a], first[b]), most = std::max(first[a], first[b]);
        if (least != most) std::replace(first.begin(), first.end(), most, least);
    }
};
