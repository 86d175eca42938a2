// The operations of `msdolfinx._kernels.sparse.Rows`.
#include "sparse.hpp"

namespace {

// Block i has the `rows` and `columns` in row i of these arrays.
nb::tuple compressed(In<Index> rows, In<Index> columns, In<double> values, Index count, Index width) {
    const std::size_t high = rows.shape(1), wide = columns.shape(1);
    const Buckets by_row(count, rows.size(), [row = rows.data()](Index strip) { return row[strip]; });
    RowBuilder result(count, width, by_row.order.size() * wide);
    for (Index row = 0; row < count; ++row) {
        for (Index at = by_row.start[row]; at < by_row.start[row + 1]; ++at) {
            const Index strip = by_row.order[at];
            const Index* own = columns.data() + (high == 1 ? strip : strip / Index(high)) * wide;
            for (std::size_t j = 0; j < wide; ++j) result.add(own[j], values.data()[strip * wide + j]);
        }
        result.end_row();
    }
    return result.arrays();
}

// The sum of the `terms`, each a matrix or a pair of matrices to multiply.
nb::tuple sum_of_products(nb::list terms, Index count, Index width) {
    Vector<Rows> plain, left, right;
    std::size_t expected = 0;
    for (nb::handle term : terms) {
        if (nb::isinstance<nb::tuple>(term)) {
            left.emplace_back(term[0]), right.emplace_back(term[1]);
            expected += left.back().data.size() * (1 + right.back().data.size() / (1 + right.back().count));
        } else {
            expected += plain.emplace_back(term).data.size();
        }
    }
    RowBuilder result(count, width, expected);
    for (Index row = 0; row < count; ++row) {
        for (const Rows& a : plain)
            for (Index at = a.start[row]; at < a.start[row + 1]; ++at) result.add(a.column[at], a.value[at]);
        for (Index term = 0; term < length(left); ++term) {
            const Rows &a = left[term], &b = right[term];
            for (Index at = a.start[row]; at < a.start[row + 1]; ++at)
                for (Index inner = b.start[a.column[at]]; inner < b.start[a.column[at] + 1]; ++inner)
                    result.add(b.column[inner], a.value[at] * b.value[inner]);
        }
        result.end_row();
    }
    return result.arrays();
}

// Only the columns from `first` to `last` become rows.
nb::tuple transposed(nb::handle matrix, Index first, Index last) {
    const Rows a(matrix);
    Vector<Index> starts(last - first + 2);
    for (Index at = 0; at < a.start[a.count]; ++at)
        if (a.column[at] >= first && a.column[at] < last) ++starts[a.column[at] - first + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    Vector<Index> columns(starts.back());
    Vector<double> values(starts.back());
    for (Index row = 0; row < a.count; ++row) {
        for (Index at = a.start[row]; at < a.start[row + 1]; ++at) {
            if (a.column[at] < first || a.column[at] >= last) continue;
            const Index to = starts[a.column[at] - first + 1]++;
            columns[to] = row, values[to] = a.value[at];
        }
    }
    starts.pop_back();
    return as_tuple(starts, columns, values);
}

// The columns from `first` to `last`, counted from zero, and all others.
nb::tuple split_columns(nb::handle matrix, Index first, Index last) {
    const Rows a(matrix);
    Vector<Index> starts[2] = {Vector<Index>(a.count + 1), Vector<Index>(a.count + 1)}, columns[2];
    Vector<double> values[2];
    columns[0].reserve(a.data.size()), values[0].reserve(a.data.size());
    for (Index row = 0; row < a.count; ++row) {
        for (Index at = a.start[row]; at < a.start[row + 1]; ++at) {
            const bool outside = a.column[at] < first || a.column[at] >= last;
            columns[outside].push_back(a.column[at] - (outside ? 0 : first));
            values[outside].push_back(a.value[at]);
        }
        starts[0][row + 1] = length(columns[0]), starts[1][row + 1] = length(columns[1]);
    }
    return nb::make_tuple(as_tuple(starts[0], columns[0], values[0]), as_tuple(starts[1], columns[1], values[1]));
}

nb::tuple rows_at(nb::handle matrix, In<Long> rows) {
    const Rows a(matrix);
    Vector<Index> starts(length(rows) + 1);
    for (Index i = 0; i < length(rows); ++i)
        starts[i + 1] = starts[i] + a.start[rows.data()[i] + 1] - a.start[rows.data()[i]];
    Vector<Index> columns(starts.back());
    Vector<double> values(starts.back());
    for (Index i = 0; i < length(rows); ++i)
        for (Index to = starts[i], at = a.start[rows.data()[i]]; to < starts[i + 1]; ++to, ++at)
            columns[to] = a.column[at], values[to] = a.value[at];
    return as_tuple(starts, columns, values);
}

nb::object times(nb::handle matrix, In<double> vector) {
    const Rows a(matrix);
    Vector<double> result(a.count);
    for (Index row = 0; row < a.count; ++row) {
        double sum = 0;
        for (Index at = a.start[row]; at < a.start[row + 1]; ++at) sum += a.value[at] * vector.data()[a.column[at]];
        result[row] = sum;
    }
    return to_numpy(std::move(result));
}

nb::object transposed_times(nb::handle matrix, In<double> vector) {
    const Rows a(matrix);
    Vector<double> result(a.width);
    for (Index row = 0; row < a.count; ++row)
        for (Index at = a.start[row]; at < a.start[row + 1]; ++at)
            result[a.column[at]] += a.value[at] * vector.data()[row];
    return to_numpy(std::move(result));
}

// Column j of the result is the Kronecker product of column j of `matrix` with row j of `factors`.
nb::tuple column_products(nb::handle matrix, nb::handle factors) {
    const Rows a(matrix), b(factors);
    Vector<Index> starts(std::size_t(a.count) * b.width + 2);
    const auto for_entries = [&](auto visit) {
        for (Index row = 0; row < a.count; ++row)
            for (Index at = a.start[row]; at < a.start[row + 1]; ++at)
                for (Index inner = b.start[a.column[at]]; inner < b.start[a.column[at] + 1]; ++inner)
                    visit(row * b.width + b.column[inner], a.column[at], a.value[at] * b.value[inner]);
    };
    for_entries([&](Index row, Index, double) { ++starts[row + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    Vector<Index> columns(starts.back());
    Vector<double> values(starts.back());
    for_entries([&](Index row, Index column, double value) {
        const Index to = starts[row + 1]++;
        columns[to] = column, values[to] = value;
    });
    starts.pop_back();
    return as_tuple(starts, columns, values);
}

}  // namespace

void bind_sparse(nb::module_& module) {
    module.def("compressed", compressed).def("sum_of_products", sum_of_products).def("transposed", transposed);
    module.def("split_columns", split_columns).def("times", times).def("transposed_times", transposed_times);
    module.def("column_products", column_products).def("rows_at", rows_at);
}
