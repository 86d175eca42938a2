// Where segments pass through triangles, also round a periodic box.
#include "box_tree.hpp"
#include "triangles.hpp"

namespace {

constexpr double IN_PLANE = 1e-10;  // of a segment's length: rounding would let a flat surface cross itself

class TriangleSearch {
public:
    // `corners` are those of each triangle, whose `nodes` they belong to.
    TriangleSearch(In<double> corners, In<Index> nodes, In<double> periods)
        : given(corners), given_nodes(nodes), corners(triangles_of(corners)), nodes(triples_of(nodes)),
          periods(*points_of<3>(periods)),
          tree(length(corners), [this](Index i) { return box_of(this->corners[i]); }) {}

    // For each crossing: the segment, the share of its way, the triangle, and whether it comes out at the front. They
    // are in order along the segments. Triangles at the two nodes that a segment has in `ends` do not count for it.
    nb::tuple crossings(In<double> tails, In<double> heads, In<Index> ends, bool only_first) const {
        Vector<Long> segments, triangles;
        Vector<double> shares;
        Flags to_front;
        Vector<Crossing> found;
        for (Index segment = 0; segment < length(tails) && !tree.empty(); ++segment) {
            const Point3 tail = points_of<3>(tails)[segment], head = points_of<3>(heads)[segment];
            const Index* own = length(ends) ? ends.data() + 2 * std::size_t(segment) : nullptr;
            found.clear();
            for_translations(periods, Box<3>::around(tail).with(head), tree.bounds(), [&](const Point3& shift) {
                search(tail + shift, head - tail, own, found);
            });
            std::sort(found.begin(), found.end(), [](const auto& a, const auto& b) { return a.share < b.share; });
            for (const Crossing& each : found) {
                segments.push_back(segment), triangles.push_back(each.triangle), shares.push_back(each.share);
                to_front.push_back(each.to_front);
                if (only_first) break;
            }
        }
        return nb::make_tuple(
            to_numpy(std::move(segments)), to_numpy(std::move(shares)), to_numpy(std::move(triangles)),
            to_bools(std::move(to_front))
        );
    }

private:
    struct Crossing {
        double share;
        Index triangle;
        bool to_front;
    };

    In<double> given;
    In<Index> given_nodes;
    const Corners* corners;
    const Triple* nodes;
    Point3 periods;
    BoxTree<3> tree;

    void search(const Point3& tail, const Point3& way, const Index* ends, Vector<Crossing>& found) const {
        const Box<3> around = Box<3>::around(tail).with(tail + way);
        const Point3 middle = tail + 0.5 * way;
        // A long segment meets few of the boxes that its own box meets.
        const auto meets = [&](const Box<3>& box) {
            if (!box.meets(around)) return false;
            const Point3 half = 0.500001 * (box.upper - box.lower);
            const Point3 offset = cross(way, middle - 0.5 * (box.lower + box.upper));
            bool all = true;
            for (int a = 0; a < 3; ++a) {
                const int b = (a + 1) % 3, c = (a + 2) % 3;
                all &= std::abs(offset[a]) <= half[b] * std::abs(way[c]) + half[c] * std::abs(way[b]);
            }
            return all;
        };
        tree.search(meets, [&](Index triangle) {
            if (ends)
                for (Index node : nodes[triangle])
                    if (node == ends[0] || node == ends[1]) return;
            const Corners& own = corners[triangle];
            const Point3 normal = twice_area(own), a = own[0] - tail, b = own[1] - tail, c = own[2] - tail;
            const double depth = dot(a, normal), rise = dot(way, normal), side = rise > 0 ? 1 : -1;
            if (side * depth < 0 || side * depth > side * rise) return;
            if (rise * rise <= IN_PLANE * IN_PLANE * dot(way, way) * dot(normal, normal)) return;
            for (const Point3& around : {cross(a, b), cross(b, c), cross(c, a)})
                if (side * dot(way, around) < 0) return;
            found.push_back({depth / rise, triangle, rise > 0});
        });
    }
};

}  // namespace

void bind_crossings(nb::module_& module) {
    nb::class_<TriangleSearch>(module, "TriangleSearch")
        .def(nb::init<In<double>, In<Index>, In<double>>())
        .def("crossings", &TriangleSearch::crossings);
}
