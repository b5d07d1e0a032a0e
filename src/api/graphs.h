// Index::components() and Index::spanning_tree(), with what only scikit-learn's estimators need.
#pragma once

#include "ballcover/index.h"
#include "graph/components.h"
#include "graph/spanning_tree.h"

namespace ballcover {

Components components_of(const Index& index, const Density& density, const GraphOptions& options);
Pairs spanning_tree_of(const Index& index, const Reachability& reachability,
                       const GraphOptions& options);

}  // namespace ballcover
