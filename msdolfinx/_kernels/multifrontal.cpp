// A sparse L D U factor without pivoting, for definite and quasi-definite matrices (Duff and Reid, 1983).
//
// The last unknowns may be *kept*: they are not eliminated, and their Schur complement is handed out.
#include "minimum_degree.hpp"
#include "sweeps.hpp"

namespace {

constexpr double MOST_ZEROS = 0.12;  // share of the entries of a front that joining it with its child may waste

class SparseFactor : Triangles {
public:
    bool is_regular = true;

    // Entries at one place add up. Of a symmetric matrix, one of each two entries off the diagonal is given.
    // Right sides and solutions have a row for each of the unknowns that are `listed`.
    SparseFactor(
        In<Index> rows, In<Index> columns, In<double> values, Index count, Index kept, bool symmetric, In<Index> listed
    )
        : count(count), all(count + kept), symmetric(symmetric), corner(std::size_t(kept) * kept) {
        const Index entries = length(rows);
        const Vector<Index> groups = choose_order(rows.data(), columns.data(), entries);
        Vector<Entry> sorted(entries);
        const Buckets by_pivot(all, entries, [&](Index entry) {
            return std::min(place[rows.data()[entry]], place[columns.data()[entry]]);
        });
        for (Index at = 0; at < entries; ++at) {
            const Index entry = by_pivot.order[at], row = place[rows.data()[entry]];
            const Index column = place[columns.data()[entry]];
            const bool turned = symmetric && row < column;
            sorted[at] = {turned ? column : row, turned ? row : column, values.data()[entry]};
        }
        find_fronts(groups, sorted, by_pivot.start);
        factor(sorted, by_pivot.start);
        Vector<Index> of_listed(length(listed));
        for (Index i = 0; i < length(listed); ++i) of_listed[i] = place[listed.data()[i]];
        place = std::move(of_listed);
    }

    nb::object schur_complement() { return to_numpy(std::move(corner)); }
    std::size_t entries() const { return stored * (symmetric ? 1 : 2); }

    // Eliminates in the right sides, which are columns. Returns what that leaves of them for the kept unknowns.
    nb::object forward(In<double> sources) {
        sides = sources.shape(1), lanes = sides > 2 ? 4 : sides;
        swept.resize(std::size_t(all) * ((sides + lanes - 1) / lanes * lanes));
        Vector<double> remaining(std::size_t(all - count) * sides);
        for_blocks([&](double* x, std::size_t side, Index used) {
            std::fill(x + (used < lanes ? 0 : std::size_t(count) * lanes), x + std::size_t(all) * lanes, 0.0);
            for (Index lane = 0; lane < used; ++lane)
                for (std::size_t i = 0; i < place.size(); ++i)
                    x[std::size_t(place[i]) * lanes + lane] = sources.data()[i * sides + side + lane];
            sweep(x, lanes, true);
            for (std::size_t i = count; i < std::size_t(all); ++i)
                std::copy_n(x + i * lanes, used, remaining.data() + (i - count) * sides + side);
        });
        return to_numpy(std::move(remaining), sides);
    }

    // Finishes the last `forward`, given the solution for the kept unknowns.
    void backward(In<double> kept, nb::ndarray<double, nb::c_contig> results) {
        for_blocks([&](double* x, std::size_t side, Index used) {
            for (std::size_t i = count; i < std::size_t(all); ++i)
                std::copy_n(kept.data() + (i - count) * sides + side, used, x + i * lanes);
            sweep(x, lanes, false);
            for (Index lane = 0; lane < used; ++lane)
                for (std::size_t i = 0; i < place.size(); ++i)
                    results.data()[i * sides + side + lane] = x[std::size_t(place[i]) * lanes + lane];
        });
    }

private:
    struct Entry {
        Index row, column;
        double value;
    };

    const Index count, all;
    const bool symmetric;
    Vector<double> corner, swept;
    Vector<Index> place;
    Index sides = 0, lanes = 1;

    template <class Visit> void for_blocks(Visit visit) {
        for (Index side = 0; side < sides; side += lanes)
            visit(swept.data() + std::size_t(side) * all, side, std::min(lanes, sides - side));
    }

    Vector<Index> choose_order(const Index* rows, const Index* columns, Index entries) {
        Vector<Index> start(all + 2), seen(all, -1);
        for (Index entry = 0; entry < entries; ++entry) ++start[rows[entry] + 2], ++start[columns[entry] + 2];
        std::partial_sum(start.begin(), start.end(), start.begin());
        Vector<Index> neighbours(start.back());
        for (Index entry = 0; entry < entries; ++entry) {
            neighbours[start[rows[entry] + 1]++] = columns[entry];
            neighbours[start[columns[entry] + 1]++] = rows[entry];
        }
        Index to = 0;
        for (Index i = 0, from = 0; i < count; start[++i] = to) {
            for (seen[i] = i; from < start[i + 1]; ++from) {
                neighbours[to] = neighbours[from];
                to += std::exchange(seen[neighbours[from]], i) != i;
            }
        }
        neighbours.resize(to);
        MinimumDegree chosen(start, std::move(neighbours), count, all);
        place.resize(all);
        for (Index at = 0; at < all; ++at) place[at < count ? chosen.order[at] : at] = at;
        return std::move(chosen.group_start);
    }

    // A front passes its border on to the front that holds the first unknown of that border.
    void find_fronts(const Vector<Index>& groups, const Vector<Entry>& sorted, const Vector<Index>& start) {
        Vector<Index> seen(all, -1), waiting(count, -1), sibling, border_start{0}, rows;
        double zeros = 0;
        for (Index group = 0; group + 1 < length(groups); ++group) {
            const Index first = groups[group], last = groups[group + 1];
            rows.clear();
            const auto take = [&](Index row) {
                if (row >= last && std::exchange(seen[row], group) != group) rows.push_back(row);
            };
            for (Index pivot = first; pivot < last; ++pivot)
                for (Index child = waiting[pivot]; child >= 0; child = sibling[child])
                    for (Index at = border_start[child]; at < border_start[child + 1]; ++at) take(borders[at]);
            for (Index at = start[first]; at < start[last]; ++at) take(std::max(sorted[at].row, sorted[at].column));
            std::sort(rows.begin(), rows.end());

            Front front{last - first, length(rows)};
            // The last front may be a child of this one, and the two may be worth joining.
            if (!fronts.empty() && fronts.back().border && borders[border_start.end()[-2]] < last) {
                const Front& child = fronts.back();
                zeros += double(child.pivots) * (front.pivots + front.border - child.border);
                const double pivots = front.pivots + child.pivots;
                if (zeros <= MOST_ZEROS * pivots * (pivots / 2 + front.border)) {
                    waiting[borders[border_start.end()[-2]]] = sibling.back();
                    front.pivots += child.pivots;
                    fronts.pop_back(), sibling.pop_back(), border_start.pop_back();
                    borders.resize(border_start.back());
                }
            }
            if (front.pivots == last - first) zeros = 0;
            sibling.push_back(!rows.empty() && rows[0] < count ? std::exchange(waiting[rows[0]], length(fronts)) : -1);
            fronts.push_back(front);
            borders.insert(borders.end(), rows.begin(), rows.end());
            border_start.push_back(length(borders));
        }
        for (const Front& front : fronts) {
            stored += std::size_t(front.pivots) * (front.pivots - 1) / 2 + std::size_t(front.pivots) * front.border;
            widest = std::max(widest, front.pivots + front.border);
        }
    }

    // What a front leaves to be added to a later one.
    struct Contribution {
        const Index* rows;
        Index size, sibling;
        std::size_t start;
        bool is_used = false;
    };

    void factor(const Vector<Entry>& sorted, const Vector<Index>& start) {
        lower.reset(new double[stored + 1]), upper.reset(symmetric ? nullptr : new double[stored + 1]);
        inverse_diagonal.resize(count);
        Vector<double> work(std::size_t(widest) * widest), stack;
        Vector<Contribution> pending;
        Vector<Index> local(all), waiting(count, -1), targets;
        const Index* rows = borders.data();
        double *to_lower = lower.get(), *to_upper = upper.get();
        const auto add = [&](double* target, std::size_t stride, const double* source, Index size) {
            for (Index j = 0; j < size; ++j, source += size) {
                double* column = target + targets[j] * stride;
                for (Index i = symmetric ? j : 0; i < size; ++i) column[targets[i]] += source[i];
            }
        };
        const auto to_corner = [&](Index row, Index column, double value) {
            const std::size_t kept = all - count;
            corner[(row - count) * kept + column - count] += value;
            if (symmetric && row != column) corner[(column - count) * kept + row - count] += value;
        };

        Index first = 0;
        std::size_t top = 0;
        for (const auto [pivots, border] : fronts) {
            const std::size_t size = pivots + border;
            double* front = work.data();
            std::fill_n(front, size * size, 0.0);
            for (Index i = 0; i < pivots; ++i) local[first + i] = i;
            for (Index i = 0; i < border; ++i) local[rows[i]] = pivots + i;
            for (Index at = start[first]; at < start[first + pivots]; ++at)
                front[local[sorted[at].column] * size + local[sorted[at].row]] += sorted[at].value;
            for (Index pivot = first; pivot < first + pivots; ++pivot) {
                for (Index child = waiting[pivot]; child >= 0; child = pending[child].sibling) {
                    Contribution& each = pending[child];
                    targets.resize(each.size);
                    for (Index i = 0; i < each.size; ++i) targets[i] = local[each.rows[i]];
                    add(front, size, &stack[each.start], each.size);
                    each.is_used = true;
                }
            }
            for (; !pending.empty() && pending.back().is_used; pending.pop_back()) top = pending.back().start;

            eliminate_front(front, size, pivots, symmetric);
            for (std::size_t j = 0; j < std::size_t(pivots); ++j) {
                const double inverse = inverse_diagonal[first + j] = 1 / front[j * size + j];
                is_regular &= std::isfinite(inverse) && inverse != 0;
                to_lower = std::copy(front + j * size + j + 1, front + (j + 1) * size, to_lower);
                for (std::size_t i = j + 1; !symmetric && i < size; ++i) *to_upper++ = inverse * front[i * size + j];
            }
            const double* rest = front + pivots * size + pivots;
            if (border && rows[0] < count) {
                pending.push_back({rows, border, std::exchange(waiting[rows[0]], length(pending)), top});
                if (const std::size_t needed = top + std::size_t(border) * border; needed > stack.size())
                    stack.resize(2 * needed);
                for (Index j = 0; j < border; ++j, top += border) std::copy_n(rest + j * size, border, &stack[top]);
            } else {
                for (Index j = 0; j < border; ++j)
                    for (Index i = symmetric ? j : 0; i < border; ++i) to_corner(rows[i], rows[j], rest[j * size + i]);
            }
            first += pivots, rows += border;
        }
        for (Index at = start[count]; at < start[all]; ++at)
            to_corner(sorted[at].row, sorted[at].column, sorted[at].value);
    }
};

}  // namespace

void bind_multifrontal(nb::module_& module) {
    nb::class_<SparseFactor>(module, "SparseFactor")
        .def(nb::init<In<Index>, In<Index>, In<double>, Index, Index, bool, In<Index>>())
        .def_ro("is_regular", &SparseFactor::is_regular)
        .def_prop_ro("entries", &SparseFactor::entries)
        .def("schur_complement", &SparseFactor::schur_complement)
        .def("forward", &SparseFactor::forward)
        .def("backward", &SparseFactor::backward, nb::arg("kept"), nb::arg("results").noconvert());
}
