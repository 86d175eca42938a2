// Sparse matrices in compressed rows.
#pragma once

#include "arrays.hpp"

// A view of anything with `indptr`, `indices` and `data`.
struct Rows {
    explicit Rows(nb::handle matrix)
        : indptr(nb::cast<In<Index>>(matrix.attr("indptr"))), indices(nb::cast<In<Index>>(matrix.attr("indices"))),
          data(nb::cast<In<double>>(matrix.attr("data"))), start(indptr.data()), column(indices.data()),
          value(data.data()), count(length(indptr) - 1), width(nb::cast<Index>(matrix.attr("shape")[1])) {}

    In<Index> indptr, indices;
    In<double> data;
    const Index *start, *column;
    const double* value;
    Index count, width;
};

// Builds a matrix row by row. The entries of a row may come in any order, and those at one place add up.
class RowBuilder {
public:
    RowBuilder(Index rows, Index width, std::size_t expected) : place(width, -1) {
        starts.reserve(rows + 1), columns.reserve(expected), values.reserve(expected);
        starts.push_back(0);
    }

    void add(Index column, double value) {
        if (place[column] >= first) {
            values[place[column]] += value;
        } else {
            place[column] = length(columns);
            columns.push_back(column), values.push_back(value);
        }
    }

    void end_row() {
        const Index last = length(columns);
        if (last - first > SHORT) sort_long(last);
        else sort_short(last);
        starts.push_back(first = last);
    }

    nb::tuple arrays() { return as_tuple(starts, columns, values); }

private:
    static constexpr Index SHORT = 48;
    Vector<Index> starts, columns, place;
    Vector<double> values, unsorted;
    Index first = 0;

    void sort_short(Index last) {
        for (Index entry = first + 1; entry < last; ++entry) {
            const Index column = columns[entry];
            const double value = values[entry];
            Index to = entry;
            for (; to > first && columns[to - 1] > column; --to)
                columns[to] = columns[to - 1], values[to] = values[to - 1];
            columns[to] = column, values[to] = value;
        }
    }

    void sort_long(Index last) {
        unsorted.assign(values.begin() + first, values.end());
        if (last - first < length(place) / 16) {
            std::sort(columns.begin() + first, columns.end());
        } else {
            for (Index column = 0, entry = first; entry < last; ++column)
                if (place[column] >= first) columns[entry++] = column;
        }
        for (Index entry = first; entry < last; ++entry) values[entry] = unsorted[place[columns[entry]] - first];
    }
};

// A counting sort: the items with the key k are order[start[k]], ..., order[start[k + 1] - 1].
struct Buckets {
    Vector<Index> start, order;

    // Items whose key is out of range are left out.
    template <class KeyOf> Buckets(Index keys, Index items, KeyOf key_of) : start(keys + 2) {
        const auto is_valid = [keys](Index key) { return key >= 0 && key < keys; };
        for (Index item = 0; item < items; ++item)
            if (const Index key = key_of(item); is_valid(key)) ++start[key + 2];
        std::partial_sum(start.begin(), start.end(), start.begin());
        order.resize(start.back());
        for (Index item = 0; item < items; ++item)
            if (const Index key = key_of(item); is_valid(key)) order[start[key + 1]++] = item;
        start.pop_back();
    }
};

// The entries of a matrix. Those at one place add up.
struct Triplets {
    Vector<Index> rows, columns;
    Vector<double> values;

    void reserve(std::size_t count) { rows.reserve(count), columns.reserve(count), values.reserve(count); }
    void add(Index row, Index column, double value) {
        rows.push_back(row), columns.push_back(column), values.push_back(value);
    }
    nb::tuple arrays() { return as_tuple(rows, columns, values); }
};
