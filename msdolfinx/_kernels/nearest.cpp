// The nearest of many points, also round a periodic box.
#include "box_tree.hpp"

namespace {

template <int D> class PointSearch {
public:
    // The points lie in the box. Those in a row that are within `gap` of each other are kept together.
    PointSearch(In<double> given, In<double> periods, double gap)
        : given(given), points(points_of<D>(given)), periods(*points_of<D>(periods)),
          tree(length(given), [this](Index i) { return Box<D>::around(points[i]); }, gap) {}

    // The distance and the index; -1 where none is within the query's `reach`. One that is within `sure` need
    // not be the very nearest.
    nb::tuple nearest(In<double> queries, In<double> reach, double sure) const {
        Vector<double> distances(length(queries));
        Vector<Long> found(length(queries));
        Index last = -1;
        for (Index query = 0; query < length(queries); ++query) {
            const Point<D> point = points_of<D>(queries)[query];
            double bound = reach.data()[query] * reach.data()[query];
            Index best = -1;
            const auto search = [&](const Point<D>& image, Index i) {
                if (const Point<D> way = points[i] - image; dot(way, way) < bound) bound = dot(way, way), best = i;
            };
            // Queries tend to come in the order of the points.
            if (last + 1 < length(given)) search(point, last + 1);
            const bool is_sure = best >= 0 && bound < sure * sure;
            if (!is_sure) tree.search_near(point, bound, [&](Index i) { search(point, i); });
            if (!is_sure && dot(periods, periods) > 0 && !tree.empty()) {
                const Box<D> around = reaching(point, std::sqrt(bound), periods);
                for_translations(periods, around, tree.bounds(), [&](const Point<D>& shift) {
                    const Point<D> image = point + shift;
                    if (dot(shift, shift) > 0) tree.search_near(image, bound, [&](Index i) { search(image, i); });
                });
            }
            distances[query] = best < 0 ? INFINITE : std::sqrt(bound), found[query] = last = best;
        }
        return as_tuple(distances, found);
    }

    // The indices of the points within `reach` of one place, in order.
    nb::object around(In<double> place, double reach) const {
        const Point<D> point = *points_of<D>(place);
        Vector<Long> found;
        for_translations(periods, reaching(point, reach, periods), tree.bounds(), [&](const Point<D>& shift) {
            const Point<D> image = point + shift;
            double bound = reach * reach;
            tree.search_near(image, bound, [&](Index i) {
                if (dot(points[i] - image, points[i] - image) < bound) found.push_back(i);
            });
        });
        std::sort(found.begin(), found.end());
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return to_numpy(std::move(found));
    }

private:
    In<double> given;
    const Point<D>* points;
    Point<D> periods;
    BoxTree<D> tree;
};

template <int D> void bind(nb::module_& module, const char* name) {
    nb::class_<PointSearch<D>>(module, name)
        .def(nb::init<In<double>, In<double>, double>())
        .def("nearest", &PointSearch<D>::nearest)
        .def("around", &PointSearch<D>::around);
}

}  // namespace

void bind_nearest(nb::module_& module) { bind<2>(module, "PointSearch2"), bind<3>(module, "PointSearch3"); }
