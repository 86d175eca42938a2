// NumPy arrays in and out of the kernels. The Python side guarantees shapes and the ranges of indices.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

namespace nb = nanobind;

using Index = std::int32_t;  // of a dof, a cell or a matrix entry
using Long = std::intptr_t;  // NumPy's own index type
template <class T> using Vector = std::vector<T>;

// Converted on the way in, if the type or the order differs.
template <class T> using In = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;

template <class Array> Index length(const Array& array) { return static_cast<Index>(array.shape(0)); }
template <class T> Index length(const Vector<T>& values) { return static_cast<Index>(values.size()); }

// Hands the memory over to NumPy. With `columns`, the array has two axes.
template <class T, class As = T> nb::object to_numpy(Vector<T>&& values, std::size_t columns = 0) {
    auto* kept = new Vector<T>(std::move(values));
    kept->reserve(1);  // NumPy needs an address, also for nothing
    nb::capsule owner(kept, [](void* pointer) noexcept { delete static_cast<Vector<T>*>(pointer); });
    const std::size_t shape[2] = {columns ? kept->size() / columns : kept->size(), columns};
    return nb::ndarray<nb::numpy, As>(kept->data(), columns ? 2 : 1, shape, owner).cast();
}

// It uses up the vectors.
template <class... Vectors> nb::tuple as_tuple(Vectors&... vectors) {
    return nb::make_tuple(to_numpy(std::move(vectors))...);
}

using Flags = Vector<std::uint8_t>;
inline nb::object to_bools(Flags&& flags) { return to_numpy<std::uint8_t, bool>(std::move(flags)); }
