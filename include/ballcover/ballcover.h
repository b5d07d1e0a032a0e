// The whole public API.
#pragma once

#include "ballcover/allow.h"
#include "ballcover/analysis.h"
#include "ballcover/brute_force.h"
#include "ballcover/devices.h"
#include "ballcover/execution.h"
#include "ballcover/groups.h"
#include "ballcover/index.h"
#include "ballcover/index_file.h"
#include "ballcover/info.h"
#include "ballcover/metric.h"
#include "ballcover/one_shot_index.h"
#include "ballcover/points_view.h"
#include "ballcover/results.h"
