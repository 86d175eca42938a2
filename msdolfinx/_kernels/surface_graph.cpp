// Walks over the graph of a surface's edges.
#include <queue>

#include "groups.hpp"
#include "point.hpp"
#include "sparse.hpp"

namespace {

constexpr int SWEEPS = 12;

// For each of `count` things, the number of the group that the links join it to. Groups count by their first members.
nb::object groups(Index count, In<Index> first, In<Index> second) {
    Groups found(count);
    for (Index link = 0; link < length(first); ++link) found.join(first.data()[link], second.data()[link]);
    found.number();
    return to_numpy(Vector<Long>(found.leader.begin(), found.leader.end()));
}

// Visits the other end of each edge at a node.
class Neighbours {
public:
    Neighbours(Index count, const In<Index>& edges)
        : ends(edges.data()), at_node(count, edges.size(), [this](Index end) { return ends[end]; }) {}

    template <class Visit> void operator()(Index node, Visit visit) const {
        for (Index at = at_node.start[node]; at < at_node.start[node + 1]; ++at)
            visit(ends[at_node.order[at] ^ 1], at_node.order[at] / 2);
    }

private:
    const Index* ends;
    Buckets at_node;
};

// Moves nodes by whole periods, so that the edges of a spanning tree go the shortest way.
nb::object unwrapped_nodes(In<double> given, In<Index> edges, In<double> periods) {
    Vector<double> result(given.data(), given.data() + given.size());
    const Neighbours neighbours(length(given), edges);
    Flags seen(length(given));
    Vector<Index> queue;
    for (Index root = 0, next = 0; root < length(given); ++root) {
        if (!seen[root]) seen[root] = true, queue.push_back(root);
        for (; next < length(queue); ++next) {
            const Index node = queue[next];
            neighbours(node, [&](Index other, Index) {
                if (seen[other]) return;
                seen[other] = true, queue.push_back(other);
                for (int axis = 0; axis < 3; ++axis) {
                    double& own = result[3 * other + axis];
                    if (const double period = periods.data()[axis]; period > 0)
                        own -= period * std::round((own - result[3 * node + axis]) / period);
                }
            });
        }
    }
    return to_numpy(std::move(result), 3);
}

// Those that do not go the shortest way.
nb::object edges_across(In<double> places, In<Index> edges, In<double> periods) {
    Vector<Long> found;
    for (Index edge = 0; edge < length(edges); ++edge) {
        const Point3 way =
            points_of<3>(places)[edges.data()[2 * edge]] - points_of<3>(places)[edges.data()[2 * edge + 1]];
        if (norm(shortest(way, *points_of<3>(periods)) - way) > 0) found.push_back(edge);
    }
    return to_numpy(std::move(found));
}

// The largest field below `sizes` that grows along each edge by no more than its entry of `rises`.
nb::object graded_on_edges(In<double> sizes, In<Index> edges, In<double> rises) {
    Vector<double> result(sizes.data(), sizes.data() + sizes.size());
    // Mostly a few sweeps settle it, there and back in turn.
    for (int sweep = 0; sweep < SWEEPS; ++sweep) {
        bool is_graded = true;
        for (Index at = 0, count = length(edges); at < count; ++at) {
            const Index edge = sweep % 2 ? count - 1 - at : at;
            double &one = result[edges.data()[2 * edge]], &other = result[edges.data()[2 * edge + 1]];
            const double most = std::min(one, other) + rises.data()[edge];
            if (std::max(one, other) > most) (one > other ? one : other) = most, is_graded = false;
        }
        if (is_graded) return to_numpy(std::move(result));
    }
    const Neighbours neighbours(length(sizes), edges);
    std::priority_queue<std::pair<double, Index>> queue;
    const auto spread = [&](Index node) {
        neighbours(node, [&](Index other, Index edge) {
            if (const double most = result[node] + rises.data()[edge]; most < result[other])
                result[other] = most, queue.emplace(-most, other);
        });
    };
    for (Index node = 0; node < length(sizes); ++node) spread(node);
    while (!queue.empty()) {
        const auto [key, node] = queue.top();
        queue.pop();
        if (-key == result[node]) spread(node);
    }
    return to_numpy(std::move(result));
}

}  // namespace

void bind_surface_graph(nb::module_& module) {
    module.def("groups", groups).def("unwrapped_nodes", unwrapped_nodes).def("graded_on_edges", graded_on_edges);
    module.def("edges_across", edges_across);
}
