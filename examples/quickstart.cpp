#include <ballcover/ballcover.h>

#include <exception>
#include <iostream>
#include <vector>

int main() try {
  const std::vector<float> points{0, 0, 3, 4, 6, 8};  // Three rows of two columns.
  const std::vector<float> query{3, 0};

  const ballcover::Index index({points, 2});
  const ballcover::Neighbours nearest = index.knn({query, 2}, 2);
  for (std::size_t i = 0; i < nearest.k; ++i) {
    std::cout << "point " << nearest.ids[i] << " at " << nearest.distances[i] << '\n';
  }
  std::cout << index.count({query, 2}, 4.0)[0] << " within 4\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
