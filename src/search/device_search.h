#pragma once

#include "ballcover/results.h"
#include "cover/part.h"
#include "device/team.h"
#include "scan/answers.h"

namespace ballcover {

// search(), on the team if there is one. The host then takes the bounds, and the devices scan the
// lists that those leave. They use no boxes, so they scan a deep cover whole.
Work search_on(const SharedTeam& team, Parts parts, const PointSet& queries, const Request& request,
               Job& job);

}  // namespace ballcover
