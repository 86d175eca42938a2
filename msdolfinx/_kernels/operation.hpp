// Changes of a mesh that know the regions on both sides of each triangle, keep account, and can be undone.
//
// Each leaves a division of space, whatever the topology is. Two serve for all events: two nodes are welded into one,
// and the corner of a region draws back from a node.
#pragma once

#include <map>

#include "collisions.hpp"
#include "link.hpp"

// Regions of one kind merge when they meet.
struct Side {
    Index kind, region;
};

// What a triangle's label stands for. The front has the larger kind. A new sheet has no `source` among the patches.
struct Sheet {
    Side front, back;
    double tension;
    Index source;

    bool is_like(const Sheet& other) const { return front.kind == other.front.kind && back.kind == other.back.kind; }
};

struct Materials {
    Vector<Sheet> sheets;
    Vector<Index> phase;           // of each kind
    Vector<double> wall_energies;  // of each phase
    Vector<double> tensions;       // of new sheets, for each two phases; NaN if they have never met

    // Of a sheet that takes the place of two. Were it to cost more than both, a film of no thickness would stay.
    double new_tension(Side front, Side back, double one, double other) const {
        const double given = tensions[phase[front.kind] * wall_energies.size() + phase[back.kind]];
        return std::isnan(given) ? (one + other) / 2 : given > one + other ? 0.99 * (one + other) : given;
    }

    Index label(const Sheet& own) {
        const std::tuple key{own.front.kind, own.back.kind, own.front.region, own.back.region, own.tension, own.source};
        const auto [at, is_new] = labels.try_emplace(key, length(sheets));
        if (is_new) sheets.push_back(own);
        return at->second;
    }

private:
    std::map<std::tuple<Index, Index, Index, Index, double, Index>, Index> labels;
};

class Operation {
public:
    using Triangle = EditableSurface::Triangle;
    static constexpr Index NONE = EditableSurface::NONE;

    double cost = 0;                          // by how much the energy has risen
    Vector<Index> made, touched;              // the nodes that it is about, and all whose triangles have changed
    Vector<std::pair<Index, double>> swept;   // labels, and the volumes that their backs have gained
    std::map<Index, Index> gained_triangles;  // by region

    // All that it does lies near the `place`.
    Operation(EditableSurface& mesh, Materials& materials, const Point3& place)
        : mesh(mesh), materials(materials), outward(mesh.outward(place, 7)), first_node(length(mesh.nodes)),
          first_triangle(length(mesh.triangles)) {}

    ~Operation() {
        if (is_kept) return;
        while (length(mesh.triangles) > first_triangle) {
            if (mesh.triangles.back().label != NONE) mesh.remove(length(mesh.triangles) - 1);
            mesh.triangles.pop_back();
        }
        for (auto old = moved.rbegin(); old != moved.rend(); ++old)
            mesh.move(old->node, old->place), mesh.nodes[old->node].walls = old->walls;
        mesh.nodes.resize(first_node);
        for (const auto& [t, label] : removed) mesh.restore(t, label);
        for (Index node : touched) {
            if (node >= first_node) continue;
            std::sort(mesh.nodes[node].star.begin(), mesh.nodes[node].star.end());  // so that a second try is the same
        }
        for (const auto& [node, rank] : ranks) mesh.nodes[node].rank = rank;
    }

    void keep() {
        is_kept = true;
        for (Index node : touched) mesh.nodes[node].rank = Link(mesh, node).rank();
    }

    const Sheet& sheet(Index t) const { return materials.sheets[mesh.triangles[t].label]; }
    Side side(const Link& link, int face) const {
        return face % 2 ? sheet(link.triangles[face / 2]).back : sheet(link.triangles[face / 2]).front;
    }

    // Of the triangles that have changed: the least quality before, and now.
    double quality_before = 1;
    double quality() const {
        double least = 1;
        for (Index node : made)
            for (Index t : mesh.nodes[node].star) least = std::min(least, ::quality(mesh.corners(t)));
        return least;
    }

    bool changes_topology() const {
        std::uint64_t now = 0;
        for (Index node : touched) now += signature(node);
        return now != signature_before;
    }

    // Whether the surfaces have lost a handle or gained a piece, which raises their Euler characteristic.
    bool has_cut() const {
        Index now = 0;
        for (Index node : touched) now += characteristic(node);
        return now > characteristic_before;
    }

    // Whether faces that see each other agree on the region between them, at each edge that has changed.
    bool is_sound() const {
        for (Index node : touched) {
            if (mesh.nodes[node].is_frozen) return false;
            const Link link(mesh, node);
            if (!link.suits_walls() || (holds(made, node) && link.narrowest < NARROWEST)) return false;
            for (const Link::Spoke& spoke : link.spokes)
                for (int k = 0; k < spoke.wedges(); ++k)
                    if (side(link, spoke.ahead[k]).kind != side(link, spoke.facing(k)).kind) return false;
        }
        return true;
    }

    // Of its triangles and of the walls under them. `stiffness` gets its derivative, roughly.
    Point3 force(Index node, Index t, double* stiffness = nullptr) const {
        const Corners x = mesh.corners(mesh.triangles[t].from(node));
        const Point3 area = twice_area(x), across = x[2] - x[1];
        if (stiffness) *stiffness += sheet(t).tension * dot(across, across) / (2 * norm(area));
        return -0.5 * cross(sheet(t).tension * unit(area) - wetting(sheet(t)) * outward, across);
    }

    // It comes to lie on those `walls`.
    bool move(Index node, const Point3& place, Index walls) {
        EditableSurface::Node& own = mesh.nodes[node];
        const Point3 way = mesh.way(own.place, place);
        moved.push_back({node, own.place, own.walls});
        if (own.walls = walls; !is_clear(mesh, node, way)) return own.walls = moved.back().walls, false;
        own.walls = moved.back().walls;
        for (Index t : own.star) sweep(t, way), note(t), cost -= energy(t);
        own.walls = walls, mesh.move(node, place);
        for (Index t : own.star) cost += energy(t);
        for (Index t : Vector<Index>(own.star))
            if (is_in_wall(mesh.triangles[t].nodes)) remove(t);
        return true;
    }

    // `a` goes to `b`. Triangles that come to lie on each other become one, or none.
    bool weld(Index a, Index b) {
        const Point3 way = mesh.way(a, b);
        if (mesh.nodes[a].walls != mesh.common_walls(a, b) || !is_clear(mesh, a, way, b)) return false;
        for (Index t : Vector<Index>(mesh.nodes[a].star)) {
            const Triangle triangle = mesh.triangles[t];
            sweep(t, way), remove(t);
            if (!triangle.has(b) && !lay(triangle.with(a, b))) return false;
        }
        return concern(b), true;
    }

    // At that share of the way from `a` to `b`.
    Index split(Index a, Index b, double share) {
        const Point3 place = mesh.nodes[a].place + share * mesh.way(a, b);
        const Index node = mesh.add_node({place, mesh.nodes[a].spacing, 2, mesh.common_walls(a, b)});
        for (Index t : mesh.at_edge(a, b)) {
            const Triangle triangle = mesh.triangles[t];
            remove(t), add(triangle.with(a, node)), add(triangle.with(b, node));
        }
        return concern(node), node;
    }

    // The triangles of a fan or a part go with a new node, which stays on those `walls`. The regions beside a fan close
    // the gap that it leaves.
    struct Retreat {
        Vector<int> triangles;  // of the link
        Vector<std::pair<Index, Sheet>> gaps;  // by the far end of the spoke
        Index walls;
        Point3 direction;
        double promise;  // the energy that is freed for each unit of the way
    };

    // The most promising first.
    Vector<Retreat> retreats(Index node) const {
        const Link link(mesh, node);
        const bool is_whole = link.is_whole();
        Vector<Retreat> found;
        for (int first = 0; first < (is_whole ? length(link.fan) : length(link.part)); ++first) {
            if ((is_whole ? link.fan : link.part)[first] != first) continue;
            if (Retreat own{}; is_whole ? plan_fan(node, link, first, own) : plan_part(link, first, own))
                found.push_back(judged(node, link, own));
        }
        std::stable_sort(found.begin(), found.end(),
                         [](const auto& a, const auto& b) { return a.promise > b.promise; });
        return found;
    }

    bool draw_back(Index node, const Retreat& retreat, double distance) {
        const Vector<Index> star = mesh.nodes[node].star;
        const Point3 way = distance * retreat.direction, place = mesh.nodes[node].place;
        if (!mesh.is_inside(place + way, retreat.walls, 0.01 * distance)) return false;
        const Index other = mesh.add_node({place, mesh.nodes[node].spacing, 2, retreat.walls});
        Vector<Triangle> taken;
        for (int i : retreat.triangles) taken.push_back(mesh.triangles[star[i]].with(node, other));
        if (!can_draw_back(node, other, retreat, taken, way)) return mesh.nodes.pop_back(), false;
        for (int i : retreat.triangles) sweep(star[i], way), remove(star[i]);
        for (const Triangle& triangle : taken) add(triangle);
        for (const auto& [end, own] : retreat.gaps)
            if (!is_in_wall({node, end, other})) add({node, end, other}, own);
        return concern(node), concern(other), true;
    }

    // The faces to the `heir` go, and the others become its own. No node moves, however thin the region is.
    void give_away(const Vector<Index>& faces, Index region, Side heir) {
        for (Index t : faces) {
            const Triple nodes = mesh.triangles[t].nodes;
            Sheet own = sheet(t);
            remove(t);
            for (Side* side : {&own.front, &own.back})
                if (side->region == region) *side = heir;
            if (own.front.kind == own.back.kind) continue;
            add(nodes,
                {own.front, own.back, materials.new_tension(own.front, own.back, own.tension, own.tension), NONE});
        }
    }

    void concern(Index node) {
        if (!holds(made, node)) made.push_back(node);
        touch(node);
    }

private:
    static constexpr double NARROWEST =
        0.004;  // radians: in a flat surface, a triangle that has turned over makes none
    static constexpr double STEEPEST = 0.02;    // the least sine between a retreat and the triangles of its fan

    struct Move {
        Index node;
        Point3 place;
        Index walls;
    };

    EditableSurface& mesh;
    Materials& materials;
    const Point3 outward;
    const Index first_node, first_triangle;
    bool is_kept = false;
    Vector<Move> moved;
    Vector<std::pair<Index, Index>> removed, ranks;
    std::uint64_t signature_before = 0;
    Index characteristic_before = 0;

    double wetting(const Sheet& own) const {
        const auto& energies = materials.wall_energies;
        return energies[materials.phase[own.back.kind]] - energies[materials.phase[own.front.kind]];
    }

    // The walls that a region covers near here are the shadow of its surfaces.
    double energy(Index t) const {
        const Point3 area = 0.5 * twice_area(mesh.corners(t));
        return sheet(t).tension * norm(area) - wetting(sheet(t)) * dot(area, outward);
    }

    // Six times the node's share of it.
    Index characteristic(Index node) const {
        const Index count = length(mesh.nodes[node].star);
        return count ? 6 - 3 * length(mesh.neighbours(node)) + 2 * count : 0;
    }

    // Its sum over all nodes is made of the Euler characteristics of the sheets and lines.
    std::uint64_t signature(Index node) const {
        const auto mixed = [](std::uint64_t a, std::uint64_t b) {
            const std::uint64_t own = (a * 0x9e3779b97f4a7c15 + b + 1) * 0xbf58476d1ce4e5b9;
            return (own ^ own >> 29) * 0x94d049bb133111eb;
        };
        const Link link(mesh, node);
        Vector<std::uint64_t> seen;
        std::uint64_t sum = link.rank() == 2 ? mixed(-1, link.walls) : 0;
        for (const Link::Spoke& spoke : link.spokes) {
            for (int face : spoke.ahead) {
                const Sheet& own = sheet(link.triangles[face / 2]);
                const std::uint64_t key = mixed(own.front.kind, own.back.kind);
                if (std::find(seen.begin(), seen.end(), key) == seen.end()) seen.push_back(key), sum += 12 * key;
                sum -= (spoke.count() == 2 ? 1 : 4) * key;
            }
        }
        return sum;
    }

    void touch(Index node) {
        if (holds(touched, node)) return;
        touched.push_back(node);
        if (node >= first_node) return;
        signature_before += signature(node), characteristic_before += characteristic(node);
        ranks.push_back({node, mesh.nodes[node].rank});
        mesh.nodes[node].rank = 2;  // for now, any of its edges may be a line
    }

    void note(Index t) {
        for (Index node : mesh.triangles[t].nodes) touch(node);
        if (t < first_triangle && moved.size() <= 1)
            quality_before = std::min(quality_before, ::quality(mesh.corners(t)));
    }

    void sweep(Index t, const Point3& way) {
        swept.push_back({mesh.triangles[t].label, dot(way, twice_area(mesh.corners(t))) / 6});
    }

    void count(Index t, int sign) {
        cost += sign * energy(t);
        gained_triangles[sheet(t).front.region] += sign, gained_triangles[sheet(t).back.region] += sign;
    }

    void remove(Index t) {
        note(t), count(t, -1);
        if (t < first_triangle) removed.push_back({t, mesh.triangles[t].label});
        mesh.remove(t);
    }

    void add(const Triangle& triangle) {
        for (Index node : triangle.nodes) touch(node);
        count(mesh.add(triangle), +1);
    }

    // If a sheet like it lies beside it, it is more of that one.
    void add(Triple nodes, Sheet own) {
        if (own.front.kind < own.back.kind) std::swap(own.front, own.back), std::swap(nodes[1], nodes[2]);
        for (Index node : nodes)
            for (Index t : mesh.nodes[node].star)
                if (sheet(t).is_like(own)) own.tension = sheet(t).tension;
        add({nodes, materials.label(own)});
    }

    bool is_in_wall(const Triple& own) const {
        return mesh.common_walls(own[0], own[1]) & mesh.common_walls(own[1], own[2]);
    }

    bool lay(const Triangle& triangle) {
        const auto [a, b, c] = triangle.nodes;
        if (is_in_wall(triangle.nodes)) return true;
        for (Index t : mesh.at_edge(a, b)) {
            if (!mesh.triangles[t].has(c)) continue;
            Sheet one = materials.sheets[triangle.label], other = sheet(t);
            if (mesh.triangles[t].from(a)[1] != b) std::swap(other.front, other.back);
            if (one.back.kind != other.front.kind) std::swap(one, other);
            if (one.back.kind != other.front.kind) return false;
            remove(t);
            const double tension = materials.new_tension(one.front, other.back, one.tension, other.tension);
            if (one.front.kind != other.back.kind) add(triangle.nodes, {one.front, other.back, tension, NONE});
            return true;
        }
        return add(triangle), true;
    }

    // It leaves the `other` node at the end of its way.
    bool can_draw_back(Index node, Index other, const Retreat& retreat, const Vector<Triangle>& taken,
                       const Point3& way) {
        const Vector<Index> star = mesh.nodes[node].star;
        for (int i : retreat.triangles) mesh.remove(star[i]);
        bool is_free = is_clear(mesh, other, taken, way, node);
        mesh.nodes[other].place = mesh.nodes[other].place + way;
        for (const Triangle& triangle : taken) is_free = is_free && !crosses(mesh, triangle.nodes);
        for (int at = 0; at < length(taken); ++at) mesh.restore(star[retreat.triangles[at]], taken[at].label);
        for (const Triangle& triangle : taken)
            for (Index own : triangle.with(other, node).nodes)
                std::sort(mesh.nodes[own].star.begin(), mesh.nodes[own].star.end());
        return is_free;
    }

    bool plan_part(const Link& link, int part, Retreat& own) const {
        for (int i = 0; i < length(link.part); ++i)
            if (link.part[i] == part) own.triangles.push_back(i);
        for (const Link::Spoke& spoke : link.spokes) {
            if (link.part[spoke.ahead[0] / 2] != part) continue;
            own.direction = own.direction + unit(spoke.way);
            if (spoke.count() == 1) own.walls |= spoke.walls;
        }
        own.direction = along_walls(own.direction, own.walls);
        return norm(own.direction) > 0;
    }

    bool plan_fan(Index node, const Link& link, int fan, Retreat& own) const {
        for (const Link::Spoke& spoke : link.spokes) {
            const bool at_first = spoke.walls && link.fan[spoke.ahead[0] ^ 1] == fan;
            const bool at_last = spoke.walls && link.fan[spoke.ahead.back()] == fan;
            int passes = at_first + at_last;
            if (passes) own.walls |= spoke.walls;
            for (int k = 0; k < spoke.wedges(); ++k) {
                const int one = spoke.ahead[k], other = spoke.facing(k);
                if (link.fan[one] != fan) continue;
                ++passes;
                const Side back = side(link, one ^ 1), front = side(link, other ^ 1);
                if (front.kind == back.kind) continue;
                const double tension = materials.new_tension(
                    front, back, sheet(link.triangles[one / 2]).tension, sheet(link.triangles[other / 2]).tension
                );
                own.gaps.push_back({spoke.node, {front, back, tension, NONE}});
            }
            if (passes > 1) return false;
        }
        Vector<Point3> normals;
        for (int face = 0; face < length(link.fan); ++face) {
            if (link.fan[face] != fan) continue;
            if (link.fan[face ^ 1] == fan) return false;
            own.triangles.push_back(face / 2);
            normals.push_back((face % 2 ? -1 : 1) * unit(twice_area(mesh.corners(link.triangles[face / 2]))));
        }
        if (own.triangles.size() == link.triangles.size() && own.walls == link.walls) return false;
        for (int axis = 0; axis < 3; ++axis)
            if ((link.walls & ~own.walls) >> axis & 1)
                normals.push_back(-1 * mesh.outward(mesh.nodes[node].place, 1 << axis));
        // The point of the normals' hull that is nearest to zero keeps clearest of all triangles.
        for (Point3& normal : normals) normal = along_walls(normal, own.walls), own.direction = own.direction + normal;
        own.direction = 1.0 / normals.size() * own.direction;
        const auto is_steeper = [&](const Point3& a, const Point3& b) { return dot(a - b, own.direction) < -1e-12; };
        for (int round = 0; round < 20; ++round) {
            const Point3 way = *std::min_element(normals.begin(), normals.end(), is_steeper) - own.direction;
            own.direction =
                own.direction + std::clamp(-dot(own.direction, way) / (dot(way, way) + 1e-30), 0.0, 1.0) * way;
        }
        return dot(*std::min_element(normals.begin(), normals.end(), is_steeper), unit(own.direction)) > STEEPEST;
    }

    Retreat judged(Index node, const Link& link, Retreat own) const {
        own.direction = unit(own.direction);
        for (int i = 0; i < length(link.triangles); ++i)
            own.promise += (holds(own.triangles, i) ? 0.5 : -0.5) * dot(force(node, link.triangles[i]), own.direction);
        for (const auto& [end, sheet] : own.gaps)
            own.promise -= sheet.tension * norm(cross(mesh.way(node, end), own.direction)) / 2;
        return own;
    }
};
