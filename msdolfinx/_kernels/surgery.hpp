// Carrying out changes of topology. Each is an `Operation` that makes a thin place vanish, and then lets regions draw
// back from what has become of it, until the junctions are those of soap films. Of the ways to do so, the one that
// frees most energy is kept.
#pragma once

#include <functional>
#include <string>
#include <utility>

#include "operation.hpp"
#include "thin_places.hpp"

struct Event {
    std::string kind;
    Point3 place;
    Vector<Index> phases;
    double cost;
};

class Surgery {
public:
    Vector<Event> events;
    bool has_changed = false;

    // All changes together may add the `spare` energy. If it is `strict`, no junction of more surfaces may stay.
    Surgery(EditableSurface& mesh, Materials& materials, const Vector<Index>& counts, Vector<Point3> drifts,
            Thresholds due, double spare, bool strict, bool may_lose_phases)
        : mesh(mesh),
          materials(materials),
          drifts(std::move(drifts)),
          thin(mesh, this->drifts, due),
          due(due),
          spare(spare),
          is_strict(strict),
          may_lose_phases(may_lose_phases),
          in_phase(materials.wall_energies.size()) {
        for (const Sheet& sheet : materials.sheets) {
            tension = std::max(tension, sheet.tension);
            for (const Side& side : {sheet.front, sheet.back}) regions[side.region].phase = materials.phase[side.kind];
        }
        for (Index patch = 0; patch < length(counts); ++patch)
            for (const Side& side : {materials.sheets[patch].front, materials.sheets[patch].back})
                regions[side.region].triangles += counts[patch], in_phase[materials.phase[side.kind]] += counts[patch];
        mesh.index();
    }

    // Each goes to the neighbour with which that frees most energy.
    void dissolve(const Vector<Index>& cells) {
        if (cells.empty()) return;
        std::map<Index, Vector<Index>> nodes;
        for (Index cell : cells) nodes[cell];
        for (const EditableSurface::Triangle& triangle : mesh.triangles)
            for (const Side& side : {materials.sheets[triangle.label].front, materials.sheets[triangle.label].back})
                if (const auto at = nodes.find(side.region); at != nodes.end()) at->second.push_back(triangle.nodes[0]);
        for (Index cell : cells)
            if (!regions[cell].has_grown) dissolve(cell, nodes[cell]);
    }

    void run() {
        Vector<Index> nodes(mesh.nodes.size());
        std::iota(nodes.begin(), nodes.end(), 0);
        // A neck is thin across too, but its edges come first.
        for (int round = 0; round < FILM_ROUNDS && !nodes.empty(); ++round) {
            for (const ThinPlace& old : contract_all(nodes)) attend(thin.now(old), true);
            nodes = take_changed();
        }
    }

private:
    using Start = std::function<bool(Operation&)>;
    enum Aim { SAME_TOPOLOGY, ANY, GENERIC };

    static constexpr Index NONE = EditableSurface::NONE;
    static constexpr int ROUNDS = 5, FILM_ROUNDS = 3, MOST_RETREATS = 8, SWEEPS = 3, TRIES = 4, SPECK_NODES = 100;
    static constexpr double SPECK = 8;  // cubed spacings: a region of less would not outlast the next step
    static constexpr double RETREATS[] = {0.4, 0.15, 0.04}, STRIDE = 0.3, APART = 3;  // in spacings
    static constexpr double DOUBLED = 1.4;  // of the threshold for rings: what is left of a ring goes along with it
    static constexpr double BEARABLE = 0.05, FAIR = 0.3;  // qualities
    // In squared spacings times the tension: the energy that a place may add, and one that cannot wait any longer.
    static constexpr double SLACK = 0.3, URGENT_SLACK = 5, URGENT = 0.5;
    static constexpr double IRREGULAR = 0.02;  // likewise, what speaks against a junction of more surfaces

    struct Region {
        Index phase, triangles = 0;
        bool has_grown = false;
    };

    EditableSurface& mesh;
    Materials& materials;
    const Vector<Point3> drifts;
    const ThinPlaces thin;
    const Thresholds due;
    double spare, tension = 0;
    const bool is_strict, may_lose_phases;
    std::map<Index, Region> regions;
    Vector<Index> in_phase, changed;
    Vector<std::pair<Index, Point3>> flips;  // their events, and each of their places
    Flags has_opened;  // nodes at which a film or a thread has broken
    Flags is_calm;  // nodes whose drifts an event has outdated

    const Sheet& sheet(Index t) const { return materials.sheets[mesh.triangles[t].label]; }
    Index phase(const Side& side) const { return materials.phase[side.kind]; }

    Vector<Index> take_changed() {
        std::sort(changed.begin(), changed.end());
        changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
        return std::exchange(changed, {});
    }

    // Returns the films that it has come across.
    Vector<ThinPlace> contract_all(Vector<Index> nodes) {
        Vector<ThinPlace> films;
        for (int round = 0; round < ROUNDS && !nodes.empty(); ++round, nodes = take_changed()) {
            const Vector<ThinPlace> places = thin.among(nodes);
            // A tip that draws back is cut short before it could be taken for a neck.
            for (const ThinPlace& old : places)
                if (old.cause == ThinPlace::EDGE) attend(thin.now(old), false);
            for (const ThinPlace& old : places) {
                if (old.cause != ThinPlace::EDGE && old.cause != ThinPlace::STRIP) films.push_back(old);
                else attend(thin.now(old), true);
            }
            for (Index node : nodes) split_junction(node);
        }
        return films;
    }

    void dissolve(Index cell, const Vector<Index>& nodes) {
        Vector<Index> faces;
        Vector<Side> heirs;
        Point3 centre{};
        bool has_lines = false;
        for (Index node : nodes) {
            centre = centre + 1.0 / nodes.size() * mesh.way(nodes[0], node);
            for (Index t : mesh.nodes[node].star) {
                const auto& [front, back, _, source] = sheet(t);
                if ((front.region != cell && back.region != cell) || holds(faces, t)) continue;
                const Side other = front.region == cell ? back : front;
                if (std::none_of(heirs.begin(), heirs.end(), [&](Side own) { return own.kind == other.kind; }))
                    heirs.push_back(other);
                faces.push_back(t), has_lines = heirs.size() > 1;
            }
        }
        centre = centre + mesh.nodes[nodes[0]].place;
        double least = std::max(spare, 0.0);
        const Side* chosen = nullptr;
        for (const Side& heir : heirs) {
            Operation trial(mesh, materials, centre);
            trial.give_away(faces, cell, heir);
            if (trial.cost < least && keeps_phases(trial) && trial.is_sound())
                least = trial.cost - 1e-9 * std::abs(trial.cost), chosen = &heir;
        }
        if (!chosen) return;
        Operation operation(mesh, materials, centre);
        operation.give_away(faces, cell, *chosen);
        events.push_back({has_lines ? "collapse" : "vanish", centre, {regions[cell].phase}, operation.cost});
        regions[chosen->region].has_grown = true;
        keep(operation, true);
    }

    void attend(const ThinPlace& place, bool may_change) {
        if (place.thickness >= 1) return;
        const Index node = place.node;
        const auto [a, b, c] = place.across;
        const auto waits = [&](Index own) { return own < length(is_calm) && is_calm[own]; };
        may_change &= !waits(node) && (place.cause == ThinPlace::WALL || !waits(a));
        // One hole opens a film and one cut a thread, and the flow does the rest.
        const bool is_alone = place.cause == ThinPlace::EDGE ? contraction(node, a).event.kind == "pinch"
                                                             : place.cause != ThinPlace::STRIP;
        if (is_alone && is_near_event(node)) may_change = false;
        const Aim aim = may_change ? ANY : SAME_TOPOLOGY;
        const double slack = place.thickness < URGENT ? URGENT_SLACK : SLACK;
        if (place.cause == ThinPlace::EDGE || place.cause == ThinPlace::STRIP) {
            const bool is_plain = place.cause == ThinPlace::EDGE && mesh.may_collapse(node, a);
            const double share = place.cause == ThinPlace::EDGE ? 0 : foot(mesh.way(node, a), mesh.way(node, b));
            for (double towards : {0.5, 0.0, 1.0}) {
                const Start start = [&](Operation& operation) {
                    return contract(operation, node, share ? operation.split(a, b, share) : a, towards);
                };
                if (carry_out(start, contraction(node, a), is_plain ? ANY : aim, slack)) return;
            }
        } else if (place.cause == ThinPlace::FILM) {
            open_film(node, place.across, aim, slack);
        } else if (place.cause == ThinPlace::CONTACT) {
            join_contact_lines(node, place.across, aim, slack);
        } else {
            attach(node, a, aim, slack);
        }
    }

    bool is_near_event(Index node) const {
        const EditableSurface::Node& own = mesh.nodes[node];
        bool any = false;
        mesh.for_triangles_in(Box<3>::around({}).widened(APART * own.spacing), own.place, [&](Index t, const Corners&) {
            for (Index other : mesh.triangles[t].nodes) any |= other < length(has_opened) && has_opened[other];
        });
        return any && !drifts.empty();
    }

    // What it is called if the topology changes.
    struct Naming {
        Event event;
        double size;
        Index film = NONE;  // its phase, which is pinched if it was only a ribbon
    };

    Naming contraction(Index a, Index b) const {
        Event event{
            mesh.at_edge(a, b).size() == 1 ? "detach" : "pinch", mesh.nodes[a].place + 0.5 * mesh.way(a, b), {}, 0};
        const Sheet& own = sheet(mesh.at_edge(a, b)[0]);
        for (Index other : mesh.neighbours(a)) {
            const Vector<Index> at = mesh.at_edge(b, other);
            if (other != b && !at.empty() &&
                std::none_of(at.begin(), at.end(), [&](Index t) { return mesh.triangles[t].has(a); }))
                event.place = mesh.nodes[a].place + 1.0 / 3 * (mesh.way(a, b) + mesh.way(a, other));
        }
        double forward = 0;
        for (Index node : {a, b}) {
            for (Index t : mesh.nodes[node].star) {
                forward += dot(twice_area(mesh.corners(t)), thin.drift(node));
                if (!sheet(t).is_like(own)) event.kind = "flip";
                for (const Side& side : {sheet(t).front, sheet(t).back})
                    if (!holds(event.phases, phase(side))) event.phases.push_back(phase(side));
            }
        }
        std::sort(event.phases.begin(), event.phases.end());
        if (event.kind != "flip") event.phases = {phase(forward > 0 ? own.front : own.back)};
        return {event, mesh.nodes[a].spacing};
    }

    // At that share of the way from `a` to `b`, as far as their walls and lines let them.
    bool bring_together(Operation& operation, Index a, Index b, double share) {
        const Index rank_a = Link(mesh, a).rank(), rank_b = Link(mesh, b).rank();
        const Index walls = mesh.nodes[a].walls | mesh.nodes[b].walls;
        if (share == 0.5 && rank_a != rank_b) share = rank_b > rank_a;
        if (share == 0 && mesh.nodes[a].walls == walls) return operation.weld(b, a);
        if (share == 1 && mesh.nodes[b].walls == walls) return operation.weld(a, b);
        Point3 place = mesh.nodes[b].place + (1 - share) * mesh.way(b, a);
        for (int axis = 0; axis < 3; ++axis)
            for (Index node : {a, b})
                if (mesh.nodes[node].walls >> axis & 1) place[axis] = mesh.nodes[node].place[axis];
        if (norm(mesh.way(mesh.nodes[a].place, place)) < 1e-6 * norm(mesh.way(a, b))) return operation.weld(b, a);
        return operation.move(b, place, walls) && operation.weld(a, b);
    }

    // Of a ring or a face of three edges, one would be left on which two lie.
    bool contract(Operation& operation, Index a, Index b, double share) {
        Vector<Index> ring;
        for (Index other : mesh.neighbours(a))
            if (other != b && !mesh.at_edge(b, other).empty()) ring.push_back(other);
        if (!bring_together(operation, a, b, share)) return false;
        const Index node = mesh.nodes[a].star.empty() ? b : a;
        for (const Link::Spoke& spoke : Link(mesh, node).spokes) {
            const bool is_doubled = spoke.walls ? spoke.count() > 1 || (spoke.walls & (spoke.walls - 1))
                                                : spoke.count() > 3 && holds(ring, spoke.node);
            if (is_doubled && norm(spoke.way) < DOUBLED * due.ring * mesh.nodes[node].spacing)
                return bring_together(operation, node, spoke.node, share == 0.5 ? 1.0 / 3 : 0.0);
        }
        return true;
    }

    // An edge of the node's contact line is laid on one of the other line, and what lay between leaves the wall there.
    void join_contact_lines(Index node, const Triple& across, Aim aim, double slack) {
        struct Match {
            Index next, far, far_next;
            double distance;
        };
        const auto contacts = [&](Index own) {
            Vector<Index> found = mesh.neighbours(own);
            const auto is_inner = [&](Index other) { return mesh.at_edge(own, other).size() != 1; };
            return found.erase(std::remove_if(found.begin(), found.end(), is_inner), found.end()), found;
        };
        const auto squared = [&](Index a, Index b) { return std::pow(norm(mesh.way(a, b)), 2); };
        Vector<Match> matches;
        for (Index next : contacts(node))
            for (Index far : across)
                for (Index far_next : contacts(far))
                    if (mesh.common_walls(node, next) == mesh.common_walls(far, far_next))
                        matches.push_back({next, far, far_next, squared(node, far) + squared(next, far_next)});
        std::stable_sort(matches.begin(), matches.end(),
                         [](const Match& a, const Match& b) { return a.distance < (1 - 1e-9) * b.distance; });
        for (int at = 0; at < std::min(TRIES, length(matches)); ++at) {
            const Match& match = matches[at];
            const Sheet one = sheet(mesh.at_edge(node, match.next)[0]);
            const Sheet other = sheet(mesh.at_edge(match.far, match.far_next)[0]);
            const Point3 way = centre_of(mesh.at_edge(match.far, match.far_next)[0], node) -
                               centre_of(mesh.at_edge(node, match.next)[0], node);
            const auto faces = [&](Index a, Index b) {
                const Point3 along = along_walls(way, mesh.common_walls(a, b));
                return dot(twice_area(mesh.corners(mesh.at_edge(a, b)[0])), along) > 0;
            };
            const Side near = faces(node, match.next) ? one.back : one.front;
            const Side far = faces(match.far, match.far_next) ? other.front : other.back;
            Event event{"merge", mesh.nodes[node].place + 0.5 * mesh.way(node, match.far), {phase(near)}, 0};
            if (near.kind != far.kind) event.kind = "join", event.phases.push_back(phase(far));
            const Start start = [&](Operation& operation) {
                if (!bring_together(operation, node, match.far, 0.5)) return false;
                if (!bring_together(operation, match.next, match.far_next, 0.5)) return false;
                return lift_edges_in_walls(operation, Vector<Index>(operation.made)), true;
            };
            if (carry_out(start, {event, mesh.nodes[node].spacing}, aim, slack)) return;
        }
    }

    Point3 centre_of(Index t, Index seen_from) const {
        const Corners x = mesh.corners(mesh.triangles[t].nodes, mesh.nodes[seen_from].place);
        return 1.0 / 3 * (x[0] + x[1] + x[2]);
    }

    // One that has come down between two triangles gets a node, which is the first to draw back.
    void lift_edges_in_walls(Operation& operation, const Vector<Index>& nodes) {
        const Index first_new = length(mesh.nodes);
        for (Index node : nodes)
            for (const Link::Spoke& spoke : Link(mesh, node).spokes)
                if (spoke.walls && spoke.count() > 1 && spoke.node < first_new) operation.split(node, spoke.node, 0.5);
        std::reverse(operation.made.begin(), operation.made.end());
    }

    // A triangle at the node is laid on one across the film.
    void open_film(Index node, const Triple& across, Aim aim, double slack) {
        struct Match {
            Triple near, far;
            Index one, other;
            double distance;
        };
        const Corners far_side = mesh.corners(across, mesh.nodes[node].place);
        const Point3 way = at_shares(far_side, nearest_shares(far_side));
        const auto outer = [&](Index t, double sign) {
            return sign * dot(twice_area(mesh.corners(t)), way) > 0 ? sheet(t).front : sheet(t).back;
        };
        Vector<Match> matches;
        Vector<Index> beyond;
        for (Index corner : across)
            for (Index t : mesh.nodes[corner].star)
                if (!holds(beyond, t) && !mesh.triangles[t].has(node)) beyond.push_back(t);
        for (Index one : mesh.nodes[node].star) {
            for (Index other : beyond) {
                if (outer(one, +1).kind != outer(other, -1).kind) continue;
                const Triple near = mesh.triangles[one].from(node);
                const double cosine = dot(unit(twice_area(mesh.corners(one))), unit(twice_area(mesh.corners(other))));
                for (Index first : mesh.triangles[other].nodes) {
                    Match match{near, mesh.triangles[other].from(first), one, other, 0};
                    if (cosine < 0) std::swap(match.far[1], match.far[2]);
                    for (int i = 0; i < 3; ++i) {
                        match.distance += std::pow(norm(mesh.way(near[i], match.far[i])), 2);
                        if (near[i] != match.far[i] && mesh.triangles[one].has(match.far[i])) match.distance = INFINITE;
                    }
                    if (std::abs(cosine) > 0.5 && match.distance < INFINITE) matches.push_back(match);
                }
            }
        }
        std::stable_sort(matches.begin(), matches.end(),
                         [](const Match& a, const Match& b) { return a.distance < (1 - 1e-9) * b.distance; });
        for (int at = 0; at < std::min(TRIES, length(matches)); ++at) {
            const Match& match = matches[at];
            const Side near = outer(match.one, -1), far = outer(match.other, +1);
            Event event{"merge", mesh.nodes[node].place + 0.5 * way, {phase(near)}, 0};
            if (near.kind != far.kind) event.kind = "join", event.phases.push_back(phase(far));
            const Start start = [&](Operation& operation) {
                for (int i = 0; i < 3; ++i)
                    if (match.near[i] != match.far[i] && !bring_together(operation, match.near[i], match.far[i], 0.5))
                        return false;
                return true;
            };
            if (carry_out(start, {event, mesh.nodes[node].spacing, phase(outer(match.one, +1))}, aim, slack)) return;
        }
    }

    // A triangle at the node is laid on the wall.
    void attach(Index node, int axis, Aim aim, double slack) {
        const Point3 outward = mesh.outward(mesh.nodes[node].place, 1 << axis);
        const auto on_wall = [&](Index own) {
            Point3 place = mesh.nodes[own].place;
            return place[axis] = (outward[axis] > 0 ? mesh.bounds.upper : mesh.bounds.lower)[axis], place;
        };
        const auto depth = [&](Index t) {
            double sum = 0;
            for (Index own : mesh.triangles[t].nodes) sum += norm(on_wall(own) - mesh.nodes[own].place);
            return sum;
        };
        Vector<Index> star = mesh.nodes[node].star;
        std::stable_sort(star.begin(), star.end(), [&](Index a, Index b) { return depth(a) < (1 - 1e-9) * depth(b); });
        for (int at = 0; at < std::min(TRIES, length(star)); ++at) {
            const Triple own = mesh.triangles[star[at]].from(node);
            const bool faces_wall = dot(twice_area(mesh.corners(own)), outward) > 0;
            const Event event{
                "attach", on_wall(node), {phase(faces_wall ? sheet(star[at]).back : sheet(star[at]).front)}, 0};
            const Start start = [&](Operation& operation) {
                for (Index corner : own) {
                    const Index walls = mesh.nodes[corner].walls;
                    if (!(walls >> axis & 1) && !operation.move(corner, on_wall(corner), walls | 1 << axis))
                        return false;
                    operation.concern(corner);
                }
                return lift_edges_in_walls(operation, {own.begin(), own.end()}), true;
            };
            if (carry_out(start, {event, mesh.nodes[node].spacing}, aim, slack)) return;
        }
    }

    // A junction of more surfaces stays for as long as that takes less energy.
    void split_junction(Index node) {
        if (!mesh.nodes[node].rank || mesh.nodes[node].is_frozen || Link(mesh, node).is_generic()) return;
        const Start start = [&](Operation& operation) { return operation.concern(node), true; };
        carry_out(start, {{"", mesh.nodes[node].place, {}, 0}, mesh.nodes[node].spacing}, GENERIC, URGENT_SLACK);
    }

    bool carry_out(const Start& start, Naming naming, Aim aim, double slack) {
        const double scale = tension * naming.size * naming.size;
        const double allowed = std::clamp(spare, 0.0, slack * scale);
        int best = -2, count = 0;
        double least = INFINITE;
        // The first way leaves the junctions as they come, and each other begins with another retreat.
        for (int way = -1; way < count; ++way) {
            Operation trial(mesh, materials, naming.event.place);
            if (!start(trial)) return false;
            const Index node = irregular_node(trial);
            if (aim == SAME_TOPOLOGY && node != NONE && Link(mesh, node).suits_walls()) return false;
            if (way < 0 && node != NONE) count = length(trial.retreats(node));
            if (!finish(trial, way, aim)) continue;
            const bool is_generic = irregular_node(trial) == NONE, is_new = trial.changes_topology();
            if (aim == SAME_TOPOLOGY && is_new) return false;
            if ((is_strict && !is_generic && (aim != GENERIC || way < 0)) || trial.cost > allowed ||
                !keeps_phases(trial))
                continue;
            if (!count) return keep(trial, naming, is_new), true;
            // What merely undoes the contraction is the last choice, since the flow would bring it back.
            const double score = trial.cost / scale + std::max(FAIR - trial.quality(), 0.0) + IRREGULAR * !is_generic +
                                 URGENT_SLACK * (aim != GENERIC && !is_new);
            if (score < least - 1e-9) least = score, best = way;
        }
        if (best < (aim == GENERIC ? 0 : -1)) return false;
        Operation operation(mesh, materials, naming.event.place);
        if (!start(operation) || !finish(operation, best, aim)) return false;
        return keep(operation, naming, operation.changes_topology()), true;
    }

    Index irregular_node(const Operation& operation) const {
        for (Index node : operation.made)
            if (!Link(mesh, node).is_generic()) return node;
        for (Index node : operation.touched)
            if (mesh.nodes[node].walls && !Link(mesh, node).suits_walls()) return node;
        return NONE;
    }

    bool finish(Operation& operation, int first_retreat, Aim aim) {
        for (int done = 0; first_retreat >= 0 && done < MOST_RETREATS; ++done) {
            const Index node = irregular_node(operation);
            if (node == NONE) break;
            const Vector<Operation::Retreat> retreats = operation.retreats(node);
            bool has_moved = false;
            for (int at = done ? 0 : first_retreat; !has_moved && at < (done ? length(retreats) : first_retreat + 1);
                 ++at)
                for (double share : RETREATS)
                    has_moved = has_moved || operation.draw_back(node, retreats[at], share * size_at(node));
            if (!has_moved && !done) return false;
            if (!has_moved) break;
        }
        if (first_retreat >= 0 || aim == GENERIC || operation.changes_topology())
            for (int sweep = 0; sweep < SWEEPS; ++sweep)
                for (Index node : operation.made) relax(operation, node);
        return operation.quality() >= std::min(BEARABLE, operation.quality_before) && operation.is_sound();
    }

    double size_at(Index node) const {
        double longest = 0;
        for (Index other : mesh.neighbours(node)) longest = std::max(longest, norm(mesh.way(node, other)));
        return std::min(mesh.nodes[node].spacing, 0.8 * longest);
    }

    double quality_at(Index node, const Point3& way = {}) const {
        double least = 1;
        for (Index t : mesh.nodes[node].star) {
            Corners x = mesh.corners(mesh.triangles[t].from(node));
            const Point3 before = twice_area(x);
            x[0] = way, least = dot(before, twice_area(x)) > 0 ? std::min(least, quality(x)) : -1;
        }
        return least;
    }

    // One step of Jacobi's method on the energy.
    void relax(Operation& operation, Index node) {
        Point3 force{};
        double stiffness = 0;
        for (Index t : mesh.nodes[node].star) force = force + operation.force(node, t, &stiffness);
        if (!(stiffness > 0)) return;
        const Index walls = mesh.nodes[node].walls;
        Point3 way = along_walls(1 / stiffness * force, walls);
        way = std::min(1.0, STRIDE * size_at(node) / norm(way)) * way;
        for (double share : {1.0, 0.35})
            if (quality_at(node, share * way) >= std::min(quality_at(node), FAIR))
                if (operation.move(node, mesh.nodes[node].place + share * way, walls)) return;
    }

    bool keeps_phases(const Operation& operation) {
        Vector<Index> left = in_phase;
        for (const auto& [region, count] : operation.gained_triangles) left[regions[region].phase] += count;
        return may_lose_phases || std::count(left.begin(), left.end(), 0) == 0;
    }

    void keep(Operation& operation, const Naming& naming, bool is_new) {
        Event event = naming.event;
        if (is_new && event.kind == "merge" && operation.has_cut()) event.kind = "pinch", event.phases = {naming.film};
        for (const auto& [region, count] : operation.gained_triangles)
            if (count < 0 && regions[region].triangles + count == 0)
                event.kind = event.kind == "flip" ? "collapse" : "vanish", event.phases = {regions[region].phase};
        give_back_volumes(operation);
        event.cost = operation.cost;
        const bool has_cut = is_new && event.kind == "pinch" && operation.has_cut();
        has_opened.resize(mesh.nodes.size());
        for (Index node : operation.made) has_opened[node] |= is_new && !event.kind.empty() && event.kind != "flip";
        keep(operation, is_new);
        const auto sheds = [&](Index node) { return shed_speck(node, naming.size); };
        if (has_cut && std::any_of(operation.made.begin(), operation.made.end(), sheds)) return;
        if (is_new && !event.kind.empty()) record(event, naming.size);
    }

    // The end of a thread that is cut off is too small to be a region. Without it, the topology is what it was.
    bool shed_speck(Index first, double size) {
        Vector<Index> nodes{first}, faces;
        double volume = 0;
        for (Index at = 0; at < length(nodes); ++at) {
            if (mesh.nodes[nodes[at]].rank || mesh.nodes[nodes[at]].is_frozen || length(nodes) > SPECK_NODES)
                return false;
            for (Index t : mesh.nodes[nodes[at]].star) {
                if (holds(faces, t)) continue;
                faces.push_back(t);
                if (mesh.triangles[t].label != mesh.triangles[faces[0]].label) return false;
                volume += dot(mesh.way(first, nodes[at]), twice_area(mesh.corners(t))) / 6;
                for (Index other : mesh.triangles[t].nodes)
                    if (!holds(nodes, other)) nodes.push_back(other);
            }
        }
        if (faces.empty() || std::abs(volume) > SPECK * size * size * size) return false;
        const Sheet own = sheet(faces[0]);
        const auto [inside, outside] = volume > 0 ? std::pair{own.back, own.front} : std::pair{own.front, own.back};
        if (regions[inside.region].triangles <= length(faces)) return false;
        Operation operation(mesh, materials, mesh.nodes[first].place);
        operation.give_away(faces, inside.region, outside);
        return keep(operation, true), true;
    }

    // A line flips node by node, which is one event.
    void record(const Event& event, double size) {
        for (auto own = flips.rbegin(); event.kind == "flip" && own != flips.rend(); ++own) {
            if (events[own->first].phases != event.phases || norm(mesh.way(own->second, event.place)) > APART * size)
                continue;
            events[own->first].cost += event.cost;
            return flips.push_back({own->first, event.place});
        }
        if (event.kind == "flip") flips.push_back({length(events), event.place});
        events.push_back(event);
    }

    void keep(Operation& operation, bool is_new) {
        operation.keep();
        spare -= operation.cost, has_changed = true;
        for (const auto& [region, count] : operation.gained_triangles)
            regions[region].triangles += count, in_phase[regions[region].phase] += count;
        changed.insert(changed.end(), operation.touched.begin(), operation.touched.end());
        is_calm.resize(mesh.nodes.size());
        for (Index node : operation.made) is_calm[node] |= is_new;
    }

    // Each sheet takes back what it has swept, by the nodes beside the change, as far as they can.
    void give_back_volumes(Operation& operation) {
        const Vector<std::pair<Index, double>> swept = operation.swept;
        const Vector<Index> beside = operation.touched;
        Vector<Index> done;
        for (const auto& [label, _] : swept) {
            const Sheet own = materials.sheets[label];
            const auto is_like = [&](Index other) { return own.is_like(materials.sheets[other]); };
            if (std::any_of(done.begin(), done.end(), is_like)) continue;
            done.push_back(label);
            double missing = 0, area = 0;
            for (const auto& [other, volume] : swept) missing -= 6 * volume * is_like(other);
            Vector<Index> nodes;
            for (Index node : beside) {
                const Vector<Index>& star = mesh.nodes[node].star;
                if (star.empty() || holds(operation.made, node) || !own.is_like(sheet(star[0]))) continue;
                if (Link(mesh, node).rank() == 0) nodes.push_back(node), area += norm(mesh.area_normal(node));
            }
            for (Index node : nodes) {
                const double deepest = STRIDE / 2 * size_at(node);
                const Point3 way = std::clamp(missing / area, -deepest, deepest) * unit(mesh.area_normal(node));
                if (quality_at(node, way) >= std::min(quality_at(node), FAIR))
                    operation.move(node, mesh.nodes[node].place + way, 0);
            }
        }
    }
};
