// Surgery, as Python sees it.
#include "surgery.hpp"

namespace {

template <class T> Vector<T> copy_of(const In<T>& array) { return {array.data(), array.data() + array.size()}; }

// Each patch has the `sides` of a `Sheet`, and so many triangles in the whole, of which the mesh may be a piece.
// Returns None if nothing has changed; else the events, and the same of all labels.
nb::object operate(EditableSurface& mesh, In<Index> sides, In<Index> counts, In<double> tensions, In<Index> phase,
                   In<double> wall_energies, In<double> new_tensions, In<Index> cells, In<double> drifts,
                   In<double> thresholds, double spare, bool strict, bool may_lose_phases) {
    Materials materials;
    materials.phase = copy_of(phase), materials.wall_energies = copy_of(wall_energies);
    materials.tensions = copy_of(new_tensions);
    for (Index patch = 0; patch < length(sides); ++patch) {
        const Index* own = sides.data() + 4 * patch;
        materials.sheets.push_back({{own[0], own[1]}, {own[2], own[3]}, tensions.data()[patch], patch});
    }
    const Vector<Point3> ways(points_of<3>(drifts), points_of<3>(drifts) + length(drifts));
    Surgery surgery(mesh, materials, copy_of(counts), ways, *reinterpret_cast<const Thresholds*>(thresholds.data()),
                    spare, strict, may_lose_phases);
    surgery.dissolve(copy_of(cells)), surgery.run();
    if (!surgery.has_changed) return nb::none();
    nb::list events;
    for (auto& [kind, place, phases, cost] : surgery.events) {
        nb::tuple point = nb::make_tuple(place[0], place[1], place[2]);
        events.append(nb::make_tuple(kind.c_str(), point, to_numpy(std::move(phases)), cost));
    }
    Vector<Index> all_sides, sources;
    Vector<double> all_tensions;
    for (const auto& [front, back, tension, source] : materials.sheets) {
        all_sides.insert(all_sides.end(), {front.kind, front.region, back.kind, back.region});
        all_tensions.push_back(tension), sources.push_back(source);
    }
    return nb::make_tuple(
        events, to_numpy(std::move(all_sides), 4), to_numpy(std::move(all_tensions)), to_numpy(std::move(sources))
    );
}

// Those of the `asked` nodes at which `operate` would begin.
nb::object thin_nodes(EditableSurface& mesh, In<Index> asked, In<double> drifts, In<double> thresholds) {
    const Vector<Point3> ways(points_of<3>(drifts), points_of<3>(drifts) + length(drifts));
    mesh.index();
    Vector<Index> found, nodes = copy_of(asked);
    for (const ThinPlace& own :
         ThinPlaces(mesh, ways, *reinterpret_cast<const Thresholds*>(thresholds.data())).among(nodes))
        found.push_back(own.node);
    for (Index node : nodes)
        if (mesh.nodes[node].rank && !Link(mesh, node).is_generic()) found.push_back(node);
    return to_numpy(std::move(found));
}

}  // namespace

void bind_surgery(nb::module_& module) { module.def("operate", operate).def("thin_nodes", thin_nodes); }
