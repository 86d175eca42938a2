// The triangular solves of a multifrontal factor, for one right side or for a few side by side.
#pragma once

#include <memory>
#include <type_traits>

#include "fronts.hpp"
#include "point.hpp"

struct Triangles {
    // Its pivots are the next unknowns in the order, and its other rows the next ones in `borders`.
    struct Front {
        Index pivots, border;
    };

    Vector<Front> fronts;
    Vector<Index> borders;
    Vector<double> inverse_diagonal;
    std::unique_ptr<double[]> lower, upper;  // the columns of L and, unless they are the same, the rows of U
    std::size_t stored = 0;                  // in each, which is all past the diagonal
    Index widest = 0;

    // Unknown i has its `lanes` numbers at x + i * lanes. They are 1, 2 or 4.
    WIDE_VECTORS void sweep(double* x, int lanes, bool is_forward) const {
        Vector<double> work(std::size_t(widest) * lanes);
        double* y = work.data();
        if (lanes == 1) is_forward ? forward(x, y) : backward(x, y);
        if (lanes == 2) is_forward ? forward((Point<2>*)x, (Point<2>*)y) : backward((Point<2>*)x, (Point<2>*)y);
        if (lanes == 4) is_forward ? forward((Point<4>*)x, (Point<4>*)y) : backward((Point<4>*)x, (Point<4>*)y);
    }

private:
    template <class T> INLINED void forward(T* x, T* __restrict y) const {
        const double* __restrict values = lower.get();
        const Index* rows = borders.data();
        T* own = x;
        for (const auto [pivots, border] : fronts) {
            if (pivots == 1) {
                const T known = *own;
                for (Index i = 0; i < border; ++i) x[rows[i]] = x[rows[i]] - values[i] * known;
                values += border;
            } else {
                for (Index i = 0; i < pivots; ++i) y[i] = own[i];
                for (Index i = 0; i < border; ++i) y[pivots + i] = x[rows[i]];
                // Two columns at a time halve the traffic on y.
                Index j = 0;
                for (; j + 2 <= pivots; j += 2) {
                    const Index rest = pivots + border - j - 2;
                    const T a = own[j] = y[j], b = own[j + 1] = y[j + 1] - values[0] * a;
                    for (Index i = 0; i < rest; ++i)
                        y[j + 2 + i] = y[j + 2 + i] - (values[1 + i] * a + values[1 + rest + i] * b);
                    values += 2 * rest + 1;
                }
                if (j < pivots) {
                    const T a = own[j] = y[j];
                    for (Index i = 0; i < border; ++i) x[rows[i]] = y[pivots + i] - values[i] * a;
                    values += border;
                } else {
                    for (Index i = 0; i < border; ++i) x[rows[i]] = y[pivots + i];
                }
            }
            own += pivots, rows += border;
        }
    }

    template <class T> INLINED void backward(T* x, T* __restrict y) const {
        const double* values = (upper ? upper : lower).get() + stored;
        const double* inverse = inverse_diagonal.data() + inverse_diagonal.size();
        const Index* rows = borders.data() + borders.size();
        T* own = x + inverse_diagonal.size();
        for (auto front = fronts.rbegin(); front != fronts.rend(); ++front) {
            const auto [pivots, border] = *front;
            own -= pivots, inverse -= pivots, rows -= border;
            if (pivots == 1) {
                values -= border;
                T sum{};
                for (Index i = 0; i < border; ++i) sum = sum + values[i] * x[rows[i]];
                *own = *inverse * *own - sum;
                continue;
            }
            for (Index i = 0; i < border; ++i) y[pivots + i] = x[rows[i]];
            Index j = pivots;
            for (; j >= 2; j -= 2) {
                const Index rest = pivots + border - j;
                values -= 2 * rest + 1;
                T a{}, b{};
                two_sums(values + 1, values + 1 + rest, y + j, rest, a, b);
                own[j - 1] = y[j - 1] = inverse[j - 1] * own[j - 1] - b;
                own[j - 2] = y[j - 2] = inverse[j - 2] * own[j - 2] - a - values[0] * y[j - 1];
            }
            if (j) {
                const Index rest = pivots + border - 1, half = rest / 2;
                values -= rest;
                T sum = rest % 2 ? values[rest - 1] * y[rest] : T{}, other{};
                for (Index i = 0; i < half; ++i)
                    sum = sum + values[i] * y[1 + i], other = other + values[half + i] * y[1 + half + i];
                own[0] = inverse[0] * own[0] - (sum + other);
            }
        }
    }

    template <class T>
    INLINED static void two_sums(const double* first, const double* second, const T* y, Index count, T& a, T& b) {
        T one{}, other{};
        if constexpr (std::is_same_v<T, double>) {
#pragma omp simd reduction(+ : one, other)
            for (Index i = 0; i < count; ++i) one += first[i] * y[i], other += second[i] * y[i];
        } else {
            for (Index i = 0; i < count; ++i) one = one + first[i] * y[i], other = other + second[i] * y[i];
        }
        a = one, b = other;
    }
};
