// Points and boxes in D dimensions.
#pragma once

#include <array>
#include <limits>

#include "arrays.hpp"

// In long functions, the compiler would stop inlining the arithmetic that they consist of.
#define ALWAYS_INLINE inline __attribute__((always_inline))

constexpr double INFINITE = std::numeric_limits<double>::infinity();

template <int D> struct Point {
    double x[D];

    double& operator[](int axis) { return x[axis]; }
    double operator[](int axis) const { return x[axis]; }
    friend ALWAYS_INLINE Point operator+(Point a, const Point& b) {
        for (int axis = 0; axis < D; ++axis) a[axis] += b[axis];
        return a;
    }
    friend ALWAYS_INLINE Point operator-(Point a, const Point& b) {
        for (int axis = 0; axis < D; ++axis) a[axis] -= b[axis];
        return a;
    }
    friend ALWAYS_INLINE Point operator*(double factor, Point a) {
        for (int axis = 0; axis < D; ++axis) a[axis] *= factor;
        return a;
    }
    friend ALWAYS_INLINE double dot(const Point& a, const Point& b) {
        double sum = 0;
        for (int axis = 0; axis < D; ++axis) sum += a[axis] * b[axis];
        return sum;
    }
    friend ALWAYS_INLINE double norm(const Point& a) { return std::sqrt(dot(a, a)); }
    friend ALWAYS_INLINE Point unit(const Point& a) {
        return 1 / std::max(norm(a), std::numeric_limits<double>::min()) * a;
    }
};

using Point2 = Point<2>;
inline double cross(const Point2& a, const Point2& b) { return a[0] * b[1] - a[1] * b[0]; }
inline Point2 perp(const Point2& a) { return {-a[1], a[0]}; }

using Point3 = Point<3>;
ALWAYS_INLINE Point3 cross(const Point3& a, const Point3& b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <int D> const Point<D>* points_of(const In<double>& array) {
    return reinterpret_cast<const Point<D>*>(array.data());
}

template <int D> void append(Vector<double>& values, const Point<D>& point) {
    values.insert(values.end(), point.x, point.x + D);
}

template <int D> struct Box {
    Point<D> lower, upper;

    static Box around(const Point<D>& point) { return {point, point}; }
    void include(const Box& other) {
        for (int axis = 0; axis < D; ++axis) {
            lower[axis] = std::min(lower[axis], other.lower[axis]);
            upper[axis] = std::max(upper[axis], other.upper[axis]);
        }
    }
    Box with(const Point<D>& point) const {
        Box box = *this;
        box.include(around(point));
        return box;
    }
    Box widened(double margin) const {
        Box box = *this;
        for (int axis = 0; axis < D; ++axis) box.lower[axis] -= margin, box.upper[axis] += margin;
        return box;
    }
    Box shifted(const Point<D>& shift) const { return {lower + shift, upper + shift}; }
    bool holds(const Box& other) const {
        bool all = true;
        for (int axis = 0; axis < D; ++axis)
            all &= (lower[axis] <= other.lower[axis]) & (upper[axis] >= other.upper[axis]);
        return all;
    }
    bool meets(const Box& other) const {
        bool all = true;
        for (int axis = 0; axis < D; ++axis)
            all &= (lower[axis] <= other.upper[axis]) & (upper[axis] >= other.lower[axis]);
        return all;
    }
    double squared_distance(const Point<D>& point) const {
        double sum = 0;
        for (int axis = 0; axis < D; ++axis) {
            const double gap = point[axis] - std::min(std::max(point[axis], lower[axis]), upper[axis]);
            sum += gap * gap;
        }
        return sum;
    }
};

// Of all ways to the same place. A period of zero is none.
template <int D> Point<D> shortest(Point<D> way, const Point<D>& periods) {
    for (int axis = 0; axis < D; ++axis)
        if (periods[axis] > 0 && 2 * std::abs(way[axis]) > periods[axis])
            way[axis] -= periods[axis] * std::round(way[axis] / periods[axis]);
    return way;
}

// All that is within `reach` of a point, but no more than a period away: the nearest image of anything is nearer.
template <int D> Box<D> reaching(const Point<D>& point, double reach, const Point<D>& periods) {
    Point<D> way;
    for (int axis = 0; axis < D; ++axis) way[axis] = periods[axis] > 0 ? std::min(reach, periods[axis]) : reach;
    return {point - way, point + way};
}

// Calls `visit` with each translation by whole `periods` that makes `moved` meet `fixed`. A period of zero is none.
template <int D, int Axis = 0, class Visit>
void for_translations(
    const Point<D>& periods, const Box<D>& moved, const Box<D>& fixed, Visit&& visit, Point<D> shift = {}
) {
    if constexpr (Axis == D) {
        visit(shift);
    } else {
        const double period = periods[Axis], least = fixed.lower[Axis] - moved.upper[Axis];
        const double most = fixed.upper[Axis] - moved.lower[Axis];
        if (period == 0 || (least > -period && most < period)) {
            if (least <= 0 && most >= 0) for_translations<D, Axis + 1>(periods, moved, fixed, visit, shift);
            return;
        }
        for (double laps = std::ceil(least / period); laps * period <= most; ++laps) {
            shift[Axis] = laps * period;
            for_translations<D, Axis + 1>(periods, moved, fixed, visit, shift);
        }
    }
}
