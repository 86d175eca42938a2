// The dense work on one front of a multifrontal factor. Matrices lie column by column.
//
// Most fronts have a few rows, and calls of BLAS would take longer than their work.
#pragma once

#include <cstring>

#include "arrays.hpp"

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDE_VECTORS
#endif
#define INLINED inline __attribute__((always_inline))

constexpr Index PANEL = 32;

// Takes from `Width` columns of `target` the product of `depth` columns of `left` with as many short rows of `right`.
template <int Width>
INLINED void subtract_product(
    double* target, const double* left, const double* right, Index rows, Index depth, std::size_t stride
) {
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
    Index row = 0;
    for (; row + 8 <= rows; row += 8) {
        Four sums[Width][2] = {};
        for (Index k = 0; k < depth; ++k) {
            const Four* values = reinterpret_cast<const Four*>(left + k * stride + row);
            for (int j = 0; j < Width; ++j)
                sums[j][0] += values[0] * right[j * PANEL + k], sums[j][1] += values[1] * right[j * PANEL + k];
        }
        for (int j = 0; j < Width; ++j) {
            Four* values = reinterpret_cast<Four*>(target + j * stride + row);
            values[0] -= sums[j][0], values[1] -= sums[j][1];
        }
    }
    for (; row < rows; ++row) {
        double sums[Width] = {};
        for (Index k = 0; k < depth; ++k)
            for (int j = 0; j < Width; ++j) sums[j] += left[k * stride + row] * right[j * PANEL + k];
        for (int j = 0; j < Width; ++j) target[j * stride + row] -= sums[j];
    }
}

// Eliminates the first `pivots` unknowns, in their order. That leaves L below the diagonal, D U on and above it, and
// the Schur complement in the corner. Of a symmetric front only the lower triangle counts.
WIDE_VECTORS inline void eliminate_front(double* front, Index size, Index pivots, bool symmetric) {
    const std::size_t stride = size;
    double right[4 * PANEL];
    // The part of a column that lies in the rows of a panel.
    const auto upper_part = [&](Index column, Index first, Index last, double* values) {
        double* own = front + column * stride;
        for (Index k = first; k < last; ++k) {
            const double* lower = front + k * stride;
            values[k - first] = symmetric ? lower[column] * lower[k] : own[k];
            if (!symmetric)
                for (Index row = k + 1; row < last; ++row) own[row] -= lower[row] * values[k - first];
        }
    };
    for (Index first = 0; first < pivots; first += PANEL) {
        const Index last = std::min(first + PANEL, pivots);
        const double* panel = front + first * stride;
        for (Index column = first; column < last; ++column) {
            double* own = front + column * stride;
            upper_part(column, first, column, right);
            if (column > first)
                subtract_product<1>(own + column, panel + column, right, size - column, column - first, stride);
            const double inverse = 1 / own[column];
            for (Index row = column + 1; row < size; ++row) own[row] *= inverse;
        }
        for (Index column = last; column < size;) {
            const Index width = column + 4 <= size ? 4 : 1, top = symmetric ? column : last;
            for (Index j = 0; j < width; ++j) upper_part(column + j, first, last, right + j * PANEL);
            double* target = front + column * stride + top;
            if (width == 4) subtract_product<4>(target, panel + top, right, size - top, last - first, stride);
            else subtract_product<1>(target, panel + top, right, size - top, last - first, stride);
            column += width;
        }
    }
}
