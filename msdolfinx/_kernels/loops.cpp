// The closed walks that bound the regions of a plane network.
#include <unordered_map>

#include "box_tree.hpp"

namespace {

// The members of a permutation's cycles in the order of walking, and the cycle of each member.
nb::tuple cycles(In<Long> following) {
    Vector<Long> order, cycle(length(following), -1);
    order.reserve(cycle.size());
    for (Long first = 0, count = 0; first < length(following); ++first) {
        if (cycle[first] >= 0) continue;
        for (Long own = first; cycle[own] < 0; own = following.data()[own]) cycle[own] = count, order.push_back(own);
        ++count;
    }
    return as_tuple(order, cycle);
}

// Polygon i has the `points` from `starts[i]` to `stops[i]`. For each query: the polygon around it with the least of
// the `areas` above its `least_area`, or -1; and by which periods the query has to be shifted to lie in it.
nb::tuple enclosing(
    In<double> all, In<Long> starts, In<Long> stops, In<double> areas, In<double> queries, In<double> least_area,
    In<double> periods
) {
    constexpr Index FEW_EDGES = 64;
    const auto side = [&](Index polygon, Index i) {
        const Point2* points = points_of<2>(all);
        const Long own = starts.data()[polygon] + i;
        return std::pair{points[own], points[own + 1 < stops.data()[polygon] ? own + 1 : starts.data()[polygon]]};
    };
    const auto count = [&](Index polygon) { return Index(stops.data()[polygon] - starts.data()[polygon]); };
    Vector<Box<2>> boxes;
    for (Index polygon = 0; polygon < length(starts); ++polygon) {
        const Point2* points = points_of<2>(all) + starts.data()[polygon];
        Box<2> box = Box<2>::around(points[0]);
        for (Index i = 1; i < count(polygon); ++i) box = box.with(points[i]);
        boxes.push_back(box);
    }
    const BoxTree<2> tree(length(boxes), [&](Index polygon) { return boxes[polygon]; });
    std::unordered_map<Index, BoxTree<2>> of_sides;
    const auto holds = [&](Index polygon, const Point2& point) {
        bool inside = false;
        const auto cross_ray = [&](Index i) {
            const auto [tail, head] = side(polygon, i);
            if ((tail[1] > point[1]) != (head[1] > point[1]))
                inside ^= (cross(tail - point, head - point) > 0) == (head[1] > point[1]);
        };
        if (count(polygon) <= FEW_EDGES) {
            for (Index i = 0; i < count(polygon); ++i) cross_ray(i);
            return inside;
        }
        const auto box_of = [&](Index i) {
            const auto [tail, head] = side(polygon, i);
            return Box<2>::around(tail).with(head);
        };
        const Box<2> ray{point, {INFINITE, point[1]}};
        of_sides.try_emplace(polygon, count(polygon), box_of)
            .first->second.search([&](const Box<2>& box) { return box.meets(ray); }, cross_ray);
        return inside;
    };

    Vector<Long> found(length(queries), -1);
    Vector<double> shifts(queries.size());
    for (Index query = 0; query < length(queries) && !tree.empty(); ++query) {
        const Box<2> given = Box<2>::around(points_of<2>(queries)[query]);
        double smallest = INFINITE;
        for_translations(*points_of<2>(periods), given, tree.bounds(), [&](const Point2& shift) {
            const Box<2> image = given.shifted(shift);
            tree.search([&](const Box<2>& box) { return box.meets(image); }, [&](Index polygon) {
                const double area = areas.data()[polygon];
                if (area <= least_area.data()[query] || area >= smallest || !boxes[polygon].meets(image)) return;
                if (!holds(polygon, image.lower)) return;
                smallest = area, found[query] = polygon, shifts[2 * query] = shift[0], shifts[2 * query + 1] = shift[1];
            });
        });
    }
    return nb::make_tuple(to_numpy(std::move(found)), to_numpy(std::move(shifts), 2));
}

// The largest field below `sizes` that rises by at most `rises[e]` along each edge e. Curve c has `counts[c]` vertices.
nb::object graded(In<double> given, In<double> rises, In<Long> counts, In<bool> closed) {
    Vector<double> result(given.data(), given.data() + given.size());
    double* sizes = result.data();
    const double* rise = rises.data();
    for (Index curve = 0; curve < length(counts); ++curve) {
        const Long count = counts.data()[curve], edges = count - !closed.data()[curve];
        for (int lap = 0; lap <= closed.data()[curve]; ++lap) {
            const auto head = [count](Long edge) { return edge + 1 < count ? edge + 1 : 0; };
            for (Long e = 0; e < edges; ++e) sizes[head(e)] = std::min(sizes[head(e)], sizes[e] + rise[e]);
            for (Long e = edges - 1; e >= 0; --e) sizes[e] = std::min(sizes[e], sizes[head(e)] + rise[e]);
        }
        sizes += count, rise += edges;
    }
    return to_numpy(std::move(result));
}

}  // namespace

void bind_loops(nb::module_& module) { module.def("cycles", cycles).def("enclosing", enclosing).def("graded", graded); }
