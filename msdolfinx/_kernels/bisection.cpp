// Meshes of a box, by Maubach's bisection of simplices (SIAM J. Sci. Comput. 16, 1995).
//
// Points are in units of the base mesh's cubes, and so are exact. Whether an edge is split depends on its midpoint and
// its depth alone, and the reaches are nested so that a split implies those that must come before it. The mesh is
// therefore conforming without any look at neighbours, also between ranks and across the seams of a periodic box.
#include "box_tree.hpp"

namespace {

// Points on the interface, in classes by the size of cell that they ask for.
template <int D> class Samples {
public:
    // The points lie in the box. Those of the class c have the `size_class` c, and `sizes[c]`.
    Samples(In<double> all, In<Long> size_class, In<double> sizes, In<double> periods)
        : points(sizes.size()), periods(*points_of<D>(periods)) {
        for (Index i = 0; i < length(all); ++i) points[size_class.data()[i]].push_back(points_of<D>(all)[i]);
        for (const auto& own : points) {
            const auto box_of = [&](Index i) { return Box<D>::around(own[i]); };
            trees.emplace_back(length(own), box_of, 2 * sizes.data()[trees.size()]);
        }
    }

    Index classes() const { return length(points); }

    struct Witness {
        Index size_class = 0;
        const Point<D>* point = nullptr;
    };

    // Whether a sample of any class c is nearer than `reach[c]`. The `witness` of the last such call is tried first.
    bool any_within(const Point<D>& point, const double* reach, Witness& witness) const {
        if (witness.point && reach[witness.size_class] > 0) {
            const Point<D> way = *witness.point - point;
            if (dot(way, way) < reach[witness.size_class] * reach[witness.size_class]) return true;
        }
        for (Index own = classes() - 1; own >= 0; --own) {
            if (reach[own] <= 0) continue;
            double bound = reach[own] * reach[own];
            const auto search = [&](const Point<D>& shift) {
                const Point<D> image = point + shift;
                trees[own].search_near(image, bound, [&](Index i) {
                    const Point<D> way = points[own][i] - image;
                    if (dot(way, way) < bound) bound = 0, witness = {own, &points[own][i]};
                });
            };
            for_translations(periods, reaching(point, reach[own], periods), trees[own].bounds(), search);
            if (bound == 0) return true;
        }
        return false;
    }

    // With a row of `reach` for each point.
    nb::object within(In<double> asked, In<double> reach) const {
        Flags found(length(asked));
        Witness witness;
        for (Index i = 0; i < length(asked); ++i)
            found[i] = any_within(points_of<D>(asked)[i], reach.data() + std::size_t(i) * classes(), witness);
        return to_bools(std::move(found));
    }

private:
    Vector<Vector<Point<D>>> points;
    Vector<BoxTree<D>> trees;
    Point<D> periods;
};

template <int D> class Bisection {
public:
    // Row k of `reach` is for cells that have been bisected k times. Those before `uniform` are all split.
    // `frame` has the box's lower corner, the sides of a base cube, and the cubes in a period (or -1).
    Bisection(const Samples<D>& samples, In<double> reach, Index uniform, In<double> frame)
        : samples(samples), reach(reach.data()), depths(length(reach)), uniform(uniform), frame(points_of<D>(frame)) {}

    nb::tuple refined(In<double> given, In<bool> shared, In<Index> cells, In<std::uint8_t> depth) {
        for (Index i = 0; i < length(given); ++i) vertices.push_back({points_of<D>(given)[i], shared.data()[i]});
        for (ancestor = 0; ancestor < length(cells); ++ancestor) {
            Cell cell;
            corners = cells.data() + std::size_t(ancestor) * (D + 1);
            for (int a = 0; a <= D; ++a) cell[a] = {corners[a], {}}, cell[a].weights[a] = 1;
            split(cell, depth.data()[ancestor], {});
        }
        return nb::make_tuple(
            to_numpy(std::move(new_points), D), to_bools(std::move(new_shared)), to_numpy(std::move(new_cells), D + 1),
            to_numpy(std::move(new_depths)), to_numpy(std::move(parents)), as_tuple(starts, columns, weights)
        );
    }

private:
    static constexpr Index NONE = -1;
    struct Vertex {
        Point<D> point;
        bool shared;
        Index first_edge = NONE, number = NONE;
    };
    // An edge that has been judged hangs on its younger vertex.
    struct Edge {
        Index older, midpoint, next;
    };
    struct Corner {
        Index vertex;
        std::array<float, D + 1> weights;  // its barycentric coordinates in the given cell; exact, being dyadic
    };
    using Cell = std::array<Corner, D + 1>;
    using Witness = typename Samples<D>::Witness;

    const Samples<D>& samples;
    const double* reach;
    const Index depths, uniform;
    const Point<D>* frame;
    Vector<Vertex> vertices;
    Vector<Edge> edges;
    Index ancestor = 0;
    const Index* corners = nullptr;
    Vector<double> new_points, weights;
    Vector<Index> new_cells, parents, starts{0}, columns;
    Flags new_shared, new_depths;

    void split(Cell cell, Index depth, Witness witness) {
        for (;; ++depth) {
            const int far = D - depth % D;
            const Index middle = depth < depths ? midpoint(cell[0].vertex, cell[far].vertex, depth, witness) : NONE;
            if (middle == NONE) return emit(cell, depth);
            Corner added{middle, {}};
            for (int a = 0; a <= D; ++a) added.weights[a] = (cell[0].weights[a] + cell[far].weights[a]) / 2;
            Cell first = cell;
            first[far] = added;
            split(first, depth + 1, witness);
            std::copy(cell.begin() + 1, cell.begin() + far + 1, cell.begin());
            cell[far] = added;
        }
    }

    Index midpoint(Index older, Index younger, Index depth, Witness& witness) {
        if (older > younger) std::swap(older, younger);
        for (Index edge = vertices[younger].first_edge; edge != NONE; edge = edges[edge].next)
            if (edges[edge].older == older) return edges[edge].midpoint;
        const Point<D> point = 0.5 * (vertices[older].point + vertices[younger].point);
        Point<D> place;
        for (int axis = 0; axis < D; ++axis)
            place[axis] = frame[0][axis] + frame[1][axis] * (point[axis] == frame[2][axis] ? 0.0 : point[axis]);
        const double* own_reach = reach + std::size_t(depth) * samples.classes();
        const bool wanted = depth < uniform || samples.any_within(place, own_reach, witness);
        edges.push_back({older, wanted ? length(vertices) : NONE, vertices[younger].first_edge});
        vertices[younger].first_edge = length(edges) - 1;
        if (wanted) vertices.push_back({point, vertices[older].shared && vertices[younger].shared});
        return edges.back().midpoint;
    }

    // Vertices are numbered as the cells come to them, so that neighbours lie near each other in memory.
    void emit(const Cell& cell, Index depth) {
        for (const Corner& corner : cell) {
            Vertex& vertex = vertices[corner.vertex];
            if (vertex.number == NONE) {
                vertex.number = length(new_shared);
                append(new_points, vertex.point), new_shared.push_back(vertex.shared);
                for (int a = 0; a <= D; ++a)
                    if (corner.weights[a] > 0) columns.push_back(corners[a]), weights.push_back(corner.weights[a]);
                starts.push_back(length(columns));
            }
            new_cells.push_back(vertex.number);
        }
        new_depths.push_back(depth), parents.push_back(ancestor);
    }
};

template <int D> void bind(nb::module_& module, const char* name) {
    nb::class_<Samples<D>>(module, name)
        .def(nb::init<In<double>, In<Long>, In<double>, In<double>>())
        .def("within", &Samples<D>::within)
        .def("bisected", [](const Samples<D>& samples, In<double> reach, Index uniform, In<double> frame,
                            In<double> points, In<bool> shared, In<Index> cells, In<std::uint8_t> depths) {
            return Bisection<D>(samples, reach, uniform, frame).refined(points, shared, cells, depths);
        });
}

}  // namespace

void bind_bisection(nb::module_& module) { bind<2>(module, "Samples2"), bind<3>(module, "Samples3"); }
