// Changing the topology of a surface. Each function leaves the mesh as it was if it returns false.
#pragma once

#include <map>

#include "editable_surface.hpp"

class Surgery {
public:
    explicit Surgery(EditableSurface& mesh) : mesh(mesh) {}

    // Cuts a neck along the plane through `node` across `axis`, if it is at most `longest` round, and closes both ends.
    bool pinch(Index node, const Point3& axis, double longest) {
        for (double offset : {0.01, -0.01, 0.3, -0.3}) {
            const Point3 origin = mesh.nodes[node].place + offset * mesh.nodes[node].spacing * axis;
            double perimeter = 0;
            const Vector<Index> strip = slice(node, origin, axis, longest, perimeter);
            if (cut(strip, perimeter)) return true;
        }
        // No plane may fit through a neck that is short and crooked, but then a few edges run round it.
        for (const Loop& ring : rings(node)) {
            double perimeter = 0;
            Vector<Index> strip;
            for (Index i = 0; i < length(ring); ++i) {
                perimeter += norm(mesh.way(ring[i], ring[(i + 1) % length(ring)]));
                for (Index triangle : mesh.nodes[ring[i]].star)
                    if (!holds(strip, triangle)) strip.push_back(triangle);
            }
            if (perimeter <= longest && cut(strip, perimeter)) return true;
        }
        return false;
    }

    // Opens a hole in the film between two nodes. It takes in the `thin` nodes that lie within `reach` of them.
    bool bridge(Index near, Index across, const bool* thin, Index known, double reach) {
        const Vector<Index> one = disc(near, thin, known, reach), other = disc(across, thin, known, reach);
        const Vector<Loop> first = borders(one), second = borders(other);
        if (first.size() != 1 || second.size() != 1) return false;
        for (Index triangle : one)
            for (Index node : mesh.triangles[triangle].nodes)
                for (Index each : other)
                    if (mesh.triangles[each].has(node)) return false;
        for (Index node : first[0])
            for (Index each : second[0])
                if (!mesh.at_edge(node, each).empty()) return false;
        const Index label = mesh.triangles[one[0]].label;
        const auto tube = stitched(first[0], Loop(second[0].rbegin(), second[0].rend()), label);
        if (tube.empty()) return false;
        for (const Vector<Index>* each : {&one, &other})
            for (Index triangle : *each) mesh.remove(triangle);
        for (const auto& triangle : tube) mesh.add(triangle), mesh.activate(triangle.nodes);
        return true;
    }

private:
    using Loop = Vector<Index>;
    static constexpr double LEAST_ARM = 0.65;  // of a neck's perimeter: what ends sooner beyond the cut is a tip

    EditableSurface& mesh;

    // Takes out a strip that runs round a neck, and closes both ends.
    bool cut(const Vector<Index>& strip, double perimeter) {
        const Vector<Loop> loops = borders(strip);
        if (loops.size() != 2) return false;
        if (!goes_on(loops[0], strip, perimeter) || !goes_on(loops[1], strip, perimeter)) return false;
        const Index label = mesh.triangles[strip[0]].label;
        for (Index triangle : strip) mesh.remove(triangle);
        for (const Loop& loop : loops) cap(loop, label);
        return true;
    }

    // The closed ways of three edges from a node, and then those of four.
    Vector<Loop> rings(Index node) const {
        Vector<Loop> found;
        const Vector<Index> around = mesh.neighbours(node);
        for (Index a : around) {
            for (Index b : mesh.neighbours(a)) {
                if (b > a && holds(around, b)) found.insert(found.begin(), {node, a, b});
                if (b == node || holds(around, b)) continue;
                for (Index c : mesh.neighbours(b))
                    if (c > a && holds(around, c)) found.push_back({node, a, b, c});
            }
        }
        return found;
    }

    // The ring of triangles that the plane cuts; none if it does not close soon enough.
    Vector<Index> slice(Index seed, const Point3& origin, const Point3& axis, double longest, double& perimeter) const {
        const auto height = [&](Index node) { return dot(mesh.way(origin, mesh.nodes[node].place), axis); };
        // The edge by which the section leaves a triangle.
        const auto exit = [&](Index triangle) -> std::pair<Index, Index> {
            const Triple& own = mesh.triangles[triangle].nodes;
            for (int i = 0; i < 3; ++i)
                if (height(own[i]) > 0 && height(own[(i + 1) % 3]) <= 0) return {own[i], own[(i + 1) % 3]};
            return {EditableSurface::NONE, EditableSurface::NONE};
        };
        const Vector<Index>& star = mesh.nodes[seed].star;
        const auto first = std::find_if(star.begin(), star.end(), [&](Index t) { return exit(t).first >= 0; });
        if (first == star.end()) return {};
        Vector<Index> strip;
        Point3 last{};
        for (Index triangle = *first; perimeter <= longest;) {
            const auto [a, b] = exit(triangle);
            if (a < 0) return {};
            const Point3 point = mesh.nodes[a].place + height(a) / (height(a) - height(b)) * mesh.way(a, b);
            if (!strip.empty()) perimeter += norm(mesh.way(last, point));
            if (!strip.empty() && triangle == *first) return perimeter <= longest ? strip : Vector<Index>{};
            const Vector<Index> both = mesh.at_edge(a, b);
            if (both.size() != 2 || holds(strip, triangle)) return {};
            strip.push_back(triangle), last = point, triangle = both[0] + both[1] - triangle;
        }
        return {};
    }

    // The outlines of some triangles, in the sense of these; none if one touches itself or another.
    Vector<Loop> borders(const Vector<Index>& triangles) const {
        std::map<Index, Index> next;
        for (Index triangle : triangles) {
            for (int i = 0; i < 3; ++i) {
                const Index a = mesh.triangles[triangle].nodes[i], b = mesh.triangles[triangle].nodes[(i + 1) % 3];
                const Vector<Index> both = mesh.at_edge(a, b);
                if (both.size() != 2) return {};
                if (holds(triangles, both[0] + both[1] - triangle)) continue;
                if (!next.emplace(a, b).second) return {};
            }
        }
        Vector<Loop> loops;
        while (!next.empty()) {
            Loop& loop = loops.emplace_back();
            for (auto at = next.begin(); at != next.end();) {
                const Index following = at->second;
                loop.push_back(at->first), next.erase(at), at = next.find(following);
            }
        }
        return loops;
    }

    Point3 centre(const Loop& loop) const {
        Point3 sum{};
        for (Index node : loop) sum = sum + mesh.way(loop[0], node);
        return mesh.nodes[loop[0]].place + 1.0 / loop.size() * sum;
    }

    // Whether the surface beyond this border of a `strip` reaches far.
    bool goes_on(const Loop& loop, const Vector<Index>& strip, double perimeter) const {
        const Point3 middle = centre(loop);
        Vector<Index> found = loop;
        for (Index at = 0; at < length(found); ++at) {
            if (norm(mesh.way(middle, mesh.nodes[found[at]].place)) > LEAST_ARM * perimeter) return true;
            for (Index triangle : mesh.nodes[found[at]].star)
                for (Index node : mesh.triangles[triangle].nodes)
                    if (!holds(strip, triangle) && !holds(found, node)) found.push_back(node);
        }
        return false;
    }

    void cap(const Loop& loop, Index label) {
        const Index tip = mesh.add_node(centre(loop), mesh.nodes[loop[0]].spacing);
        for (Index i = 0; i < length(loop); ++i) {
            const Triple own{loop[i], loop[(i + 1) % length(loop)], tip};
            mesh.add({own, label}), mesh.activate(own);
        }
    }

    // The triangles at the thin nodes round `seed`. Only the first `known` nodes have an entry.
    Vector<Index> disc(Index seed, const bool* thin, Index known, double reach) const {
        Vector<Index> inside{seed}, triangles;
        for (Index at = 0; at < length(inside); ++at) {
            for (Index triangle : mesh.nodes[inside[at]].star)
                if (!holds(triangles, triangle)) triangles.push_back(triangle);
            for (Index node : mesh.neighbours(inside[at]))
                if (node < known && thin[node] && norm(mesh.way(seed, node)) < reach && !holds(inside, node))
                    inside.push_back(node);
        }
        // A triangle or a notch that is nearly enclosed would leave a spike.
        for (Index at = 0; at < length(triangles); ++at) {
            for (int i = 0; i < 3; ++i) {
                const Triple own = mesh.triangles[triangles[at]].nodes;
                for (Index beside : mesh.at_edge(own[i], own[(i + 1) % 3]))
                    if (!holds(triangles, beside) && shared_sides(beside, triangles) > 1)
                        triangles.push_back(beside);
            }
        }
        return triangles;
    }

    int shared_sides(Index triangle, const Vector<Index>& others) const {
        const Triple own = mesh.triangles[triangle].nodes;
        int count = 0;
        for (int i = 0; i < 3; ++i)
            for (Index beside : mesh.at_edge(own[i], own[(i + 1) % 3])) count += holds(others, beside);
        return count;
    }

    // A tube between two loops that run side by side, each step along the shorter diagonal.
    Vector<EditableSurface::Triangle> stitched(Loop one, Loop other, Index label) const {
        const auto apart = [&](Index a, Index b) { return norm(mesh.way(a, b)); };
        const auto nearest = std::min_element(other.begin(), other.end(), [&](Index a, Index b) {
            return apart(one[0], a) < apart(one[0], b);
        });
        std::rotate(other.begin(), nearest, other.end());
        one.push_back(one[0]), other.push_back(other[0]);
        Vector<EditableSurface::Triangle> tube;
        Vector<std::pair<Index, Index>> rungs;
        for (Index i = 0, j = 0; i + 1 < length(one) || j + 1 < length(other);) {
            const std::pair rung{one[i], other[j]};
            if (std::find(rungs.begin(), rungs.end(), rung) != rungs.end()) return {};
            rungs.push_back(rung);
            const bool along_one = j + 1 == length(other) ||
                (i + 1 < length(one) && apart(one[i + 1], other[j]) < apart(one[i], other[j + 1]));
            if (along_one) tube.push_back({{one[i], one[i + 1], other[j]}, label}), ++i;
            else tube.push_back({{other[j + 1], other[j], one[i]}, label}), ++j;
        }
        return tube;
    }
};
