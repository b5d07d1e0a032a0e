#include "store/migrate.h"

#include "build/coding.h"
#include "build/cost_model.h"

namespace ballcover {

void migrate_from_version_1(Cover& cover, bool is_one_shot, Job& job) {
  const Sketcher& sketcher = *cover.sketcher;
  if (!may_code(cover.space().traits) || cover.is_deep() || cover.blocks.sketches.empty()) return;
  const Step uncounted(job, 0);
  if (!is_one_shot && sketcher.width() >= kNarrowestCode) code_heads(cover, job);
  if (cover.refines && sketcher.is_projected() &&
      row_codes_save_reading(sketcher.dimension(), Rows(cover.rows.view()).row_bytes())) {
    add_row_codes(cover, job);
  }
}

}  // namespace ballcover
