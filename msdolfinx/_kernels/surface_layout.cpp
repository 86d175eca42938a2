// How triangles hang together. `surfaces/layout.py` says what the arrays mean.
#include "groups.hpp"
#include "sparse.hpp"
#include "surface.hpp"
#include "z_order.hpp"

namespace {

Index following(Index side) { return side % 3 == 2 ? side - 2 : side + 1; }

// The sides edge by edge, where each edge's begin, and its two ends.
nb::tuple edges(In<Index> triangles) {
    const Index *node = triangles.data(), count = triangles.size();
    const auto low = [node](Index side) { return std::min(node[side], node[following(side)]); };
    const auto high = [node](Index side) { return std::max(node[side], node[following(side)]); };
    Buckets by_node(count ? *std::max_element(node, node + count) + 1 : 0, count, low);
    Vector<Index> &sides = by_node.order, starts, ends;
    starts.reserve(count / 2 + count / 8), ends.reserve(count + count / 4);
    Vector<std::uint64_t> keys;
    for (Index own = 0; own + 1 < length(by_node.start); ++own) {
        const Index first = by_node.start[own];
        keys.resize(by_node.start[own + 1] - first);
        for (Index at = 0; at < length(keys); ++at)
            keys[at] = std::uint64_t(high(sides[first + at])) << 32 | sides[first + at];
        std::sort(keys.begin(), keys.end());
        for (Index at = 0; at < length(keys); ++at) {
            sides[first + at] = Index(keys[at]);
            if (at && keys[at] >> 32 == keys[at - 1] >> 32) continue;
            starts.push_back(first + at), ends.push_back(own), ends.push_back(keys[at] >> 32);
        }
    }
    return nb::make_tuple(to_numpy(std::move(sides)), to_numpy(std::move(starts)), to_numpy(std::move(ends), 2));
}

// Triangles of one `kind` are joined where just two meet. Returns each triangle's patch, each patch's first triangle,
// each triangle's vertices, and the last corner of each vertex.
nb::tuple patches(In<Index> sides, In<Index> starts, In<Index> kind) {
    const Index count = length(kind);
    Groups of_triangles(count), of_corners(3 * count);
    for (Index edge = 0; edge < length(starts); ++edge) {
        const Index at = starts.data()[edge], stop = edge + 1 < length(starts) ? starts.data()[edge + 1] : 3 * count;
        if (stop - at != 2) continue;
        const Index one = sides.data()[at], other = sides.data()[at + 1];
        if (kind.data()[one / 3] != kind.data()[other / 3]) continue;
        of_triangles.join(one / 3, other / 3);
        of_corners.join(one, following(other)), of_corners.join(following(one), other);
    }
    Vector<Index> first, last(of_corners.number()), &patch = of_triangles.leader, &vertex = of_corners.leader;
    of_triangles.number();
    for (Index t = 0; t < count; ++t)
        if (patch[t] == length(first)) first.push_back(t);
    for (Index corner = 0; corner < 3 * count; ++corner) last[vertex[corner]] = corner;
    const Buckets by_patch(length(first), length(last), [&](Index own) { return patch[last[own] / 3]; });
    Vector<Index> number(last.size()), corners(last.size());
    for (Index at = 0; at < length(last); ++at) number[by_patch.order[at]] = at, corners[at] = last[by_patch.order[at]];
    for (Index& own : vertex) own = number[own];
    return nb::make_tuple(to_numpy(std::move(patch)), to_numpy(std::move(first)), to_numpy(std::move(vertex), 3),
                          to_numpy(std::move(corners)));
}

// Triangles go by label and then by place, and nodes as the triangles come to them; those of none are left out.
// Returns the old number of each node, the triangles, and their labels.
nb::tuple in_order(In<double> places, In<Index> triangles, In<Index> labels) {
    const Index count = length(triangles);
    const Vector<ZKey> keys = in_z_order(count, [&](Index t) {
        const auto [a, b, c] = triples_of(triangles)[t];
        return points_of<3>(places)[a] + points_of<3>(places)[b] + points_of<3>(places)[c];
    });
    const Index* label = labels.data();
    const Buckets by_label(count ? *std::max_element(label, label + count) + 1 : 0, count,
                           [&](Index at) { return label[keys[at].item]; });
    Vector<Index> numbers(length(places), -1), sources, corners(3 * std::size_t(count)), sorted(count);
    for (Index at = 0; at < count; ++at) {
        const Index t = keys[by_label.order[at]].item;
        for (int k = 0; k < 3; ++k) {
            const Index node = triples_of(triangles)[t][k];
            if (numbers[node] < 0) numbers[node] = length(sources), sources.push_back(node);
            corners[3 * std::size_t(at) + k] = numbers[node];
        }
        sorted[at] = label[t];
    }
    return nb::make_tuple(to_numpy(std::move(sources)), to_numpy(std::move(corners), 3), to_numpy(std::move(sorted)));
}

// Of triangles on some of so many nodes: those that they use, the triangles on these alone, and how many each has.
nb::tuple renumbered(In<Index> triangles, Index count) {
    Vector<Index> numbers(count), used, degrees, corners(triangles.data(), triangles.data() + triangles.size());
    for (Index node : corners) ++numbers[node];
    for (Index node = 0; node < count; ++node)
        if (numbers[node]) degrees.push_back(numbers[node]), numbers[node] = length(used), used.push_back(node);
    for (Index& node : corners) node = numbers[node];
    return nb::make_tuple(to_numpy(std::move(used)), to_numpy(std::move(corners), 3), to_numpy(std::move(degrees)));
}

}  // namespace

void bind_surface_layout(nb::module_& module) {
    module.def("edges", edges).def("patches", patches).def("in_order", in_order).def("renumbered", renumbered);
}
