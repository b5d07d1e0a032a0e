// nanoflann behind a C interface, with the dimension fixed at compile time where it is small.
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <nanoflann.hpp>
#include <type_traits>
#include <vector>

namespace {

class Tree {
 public:
  virtual ~Tree() = default;
  virtual void search(const void* queries, std::size_t count, std::size_t k, int threads,
                      std::uint32_t* ids, void* squares) const = 0;
  virtual std::size_t range(const void* queries, std::size_t count, double radius,
                            int threads) const = 0;
  virtual void time_each(const void* queries, std::size_t count, std::size_t k,
                         double* seconds) const = 0;
};

template <typename T, int kDimension>
struct Cloud {
  const T* values;
  std::size_t size;
  std::size_t columns;

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return size; }
  [[nodiscard]] T kdtree_get_pt(std::size_t row, std::size_t column) const {
    return values[row * (kDimension > 0 ? kDimension : columns) + column];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};

template <typename T, int kDimension>
class TreeOf final : public Tree {
 public:
  TreeOf(const T* points, std::size_t size, std::size_t columns, std::size_t leaf_size)
      : cloud_{points, size, columns}, tree_(static_cast<int>(columns), cloud_, {leaf_size}) {}

  void search(const void* queries, std::size_t count, std::size_t k, int threads,
              std::uint32_t* ids, void* squares) const override {
#pragma omp parallel for schedule(dynamic, 16) num_threads(threads)
    for (std::size_t i = 0; i < count; ++i) {
      (void)tree_.knnSearch(static_cast<const T*>(queries) + i * cloud_.columns, k, ids + i * k,
                            static_cast<T*>(squares) + i * k);
    }
  }

  std::size_t range(const void* queries, std::size_t count, double radius,
                    int threads) const override {
#if NANOFLANN_VERSION >= 0x150
    using Found = nanoflann::ResultItem<std::uint32_t, T>;
    const nanoflann::SearchParameters sorted;
#else
    using Found = std::pair<std::uint32_t, T>;
    const nanoflann::SearchParams sorted;
#endif
    std::vector<std::vector<Found>> rows(count);
    std::size_t total = 0;
#pragma omp parallel for schedule(dynamic, 16) num_threads(threads) reduction(+ : total)
    for (std::size_t i = 0; i < count; ++i) {
      total += tree_.radiusSearch(static_cast<const T*>(queries) + i * cloud_.columns,
                                  static_cast<T>(radius * radius), rows[i], sorted);
    }
    return total;
  }

  void time_each(const void* queries, std::size_t count, std::size_t k,
                 double* seconds) const override {
    std::vector<std::uint32_t> ids(k);
    std::vector<T> squares(k);
    for (std::size_t i = 0; i < count; ++i) {
      const auto start = std::chrono::steady_clock::now();
      (void)tree_.knnSearch(static_cast<const T*>(queries) + i * cloud_.columns, k, ids.data(),
                            squares.data());
      seconds[i] = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    }
  }

 private:
  using Points = Cloud<T, kDimension>;
  using Metric =
      std::conditional_t<kDimension == 2 || kDimension == 3,
                         nanoflann::L2_Simple_Adaptor<T, Points>, nanoflann::L2_Adaptor<T, Points>>;

  Points cloud_;
  nanoflann::KDTreeSingleIndexAdaptor<Metric, Points, kDimension> tree_;
};

template <typename T>
Tree* build(const T* points, std::size_t size, std::size_t columns, std::size_t leaf_size) {
  switch (columns) {
    case 2:
      return new TreeOf<T, 2>(points, size, columns, leaf_size);
    case 3:
      return new TreeOf<T, 3>(points, size, columns, leaf_size);
    case 4:
      return new TreeOf<T, 4>(points, size, columns, leaf_size);
    case 8:
      return new TreeOf<T, 8>(points, size, columns, leaf_size);
    default:
      return new TreeOf<T, -1>(points, size, columns, leaf_size);
  }
}

}  // namespace

extern "C" {

int tree_version() { return NANOFLANN_VERSION; }

// The tree borrows the points.
void* tree_build(const void* points, std::size_t size, std::size_t columns, std::size_t value_bytes,
                 std::size_t leaf_size) {
  if (value_bytes == sizeof(double))
    return build(static_cast<const double*>(points), size, columns, leaf_size);
  return build(static_cast<const float*>(points), size, columns, leaf_size);
}

void tree_search(const void* tree, const void* queries, std::size_t count, std::size_t k,
                 std::size_t threads, std::uint32_t* ids, void* squares) {
  static_cast<const Tree*>(tree)->search(queries, count, k, static_cast<int>(threads), ids,
                                         squares);
}

std::size_t tree_range(const void* tree, const void* queries, std::size_t count,
                       const double* radius, std::size_t threads) {
  return static_cast<const Tree*>(tree)->range(queries, count, *radius, static_cast<int>(threads));
}

void tree_time_each(const void* tree, const void* queries, std::size_t count, std::size_t k,
                    double* seconds) {
  static_cast<const Tree*>(tree)->time_each(queries, count, k, seconds);
}

void tree_free(void* tree) { delete static_cast<Tree*>(tree); }
}
