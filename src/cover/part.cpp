#include "cover/part.h"

#include <atomic>
#include <utility>

namespace ballcover {
namespace {

// Fills `children` for a node and all under it, and returns whether any of their rows is selected.
bool mark_children(const Cover& cover, const List& list, std::uint32_t index, const BitSet& rows,
                   std::vector<std::uint16_t>& children) {
  const Node node = cover.blocks.nodes[index];
  std::uint32_t marks = 0;
  for (std::uint32_t child = 0; child < node.children; ++child) {
    bool has_any = false;
    if (node.height > 0) {
      has_any = mark_children(cover, list, node.first_child + child, rows, children);
    } else {
      const std::size_t offset = (node.first_child + child - list.first_block) * kBlock;
      has_any = selected_lanes(list, offset, &rows) != 0;
    }
    marks |= static_cast<std::uint32_t>(has_any) << child;
  }
  children[index] = static_cast<std::uint16_t>(marks);
  return marks != 0;
}

}  // namespace

struct Part::Shared {
  Shared(Cover held, std::size_t end) : cover(std::move(held)), end_id(end) {}
  Shared(const Shared&) = delete;
  Shared& operator=(const Shared&) = delete;
  ~Shared() { delete directory.load(); }

  Cover cover;
  std::size_t end_id;
  mutable std::atomic<const Directory*> directory = nullptr;
};

struct Part::Selection {
  BitSet entries;
  std::size_t size = 0;
  std::vector<std::uint16_t> children{};

  // Only where rows have copies. Otherwise an entry is a row.
  BitSet rows{};
  std::vector<std::uint32_t> ids{};
  std::vector<std::uint32_t> first_entry{};

  [[nodiscard]] const BitSet& selected_rows() const { return first_entry.empty() ? entries : rows; }
};

Part::Part(Cover cover, std::size_t end_id)
    : shared_(std::make_shared<const Shared>(std::move(cover), end_id)) {}

const Cover& Part::cover() const { return shared_->cover; }
std::size_t Part::end_id() const { return shared_->end_id; }
std::size_t Part::size() const { return is_whole() ? cover().ids.size() : selection_->size; }

// Threads that come at once each make one, and all but the first throw theirs away.
const Directory& Part::directory() const {
  const Directory* known = shared_->directory.load();
  if (known != nullptr) return *known;
  auto made = std::make_unique<const Directory>(cover().ids.span());
  return shared_->directory.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
}

std::size_t Part::bytes() const {
  if (is_whole()) return cover().bytes();
  const Selection& held = *selection_;
  return cover().bytes() + held.entries.bytes() + held.rows.bytes() +
         held.children.size() * sizeof(std::uint16_t) +
         (held.ids.size() + held.first_entry.size()) * sizeof(std::uint32_t);
}

Target Part::target() const {
  Target target = cover().target();
  if (is_whole()) return target;
  target.selected = &selection_->selected_rows();
  target.selected_children = selection_->children.data();
  if (target.points.has_copies()) {
    target.points.ids = selection_->ids;
    target.points.first_entry = selection_->first_entry;
  }
  return target;
}

std::vector<Member> Part::members() const {
  const PointSet points = target().points;
  std::vector<Member> members;
  members.reserve(size());
  const auto take = [&](std::uint32_t position) {
    const std::size_t first = points.has_copies() ? points.first_entry[position] : position;
    for (const std::uint32_t id : points.ids.subspan(first, points.copies(position)))
      members.push_back({id, position});
  };
  if (is_whole()) {
    for (std::uint32_t position = 0; position < points.rows.size(); ++position) take(position);
  } else {
    selection_->selected_rows().for_each(take);
  }
  return members;
}

bool Part::has_entry(std::uint32_t entry) const {
  return entry != Directory::kAbsent && (is_whole() || selection_->entries.contains(entry));
}

BitSet Part::entries() const { return is_whole() ? BitSet::full(size()) : selection_->entries; }

Part Part::with_entries(BitSet entries) const {
  const Cover& whole = cover();
  auto selection = std::make_shared<Selection>(Selection{std::move(entries)});
  selection->size = selection->entries.count();
  if (const std::size_t rows = whole.rows.view().rows(); !whole.first_entry.empty()) {
    selection->rows = BitSet(rows);
    selection->ids.reserve(selection->size);
    selection->first_entry.reserve(rows + 1);
    selection->entries.for_each([&](std::uint32_t entry) {
      std::vector<std::uint32_t>& starts = selection->first_entry;
      while (whole.first_entry[starts.size()] <= entry)
        starts.push_back(static_cast<std::uint32_t>(selection->ids.size()));
      selection->rows.insert(starts.size() - 1);
      selection->ids.push_back(whole.ids[entry]);
    });
    selection->first_entry.resize(rows + 1, static_cast<std::uint32_t>(selection->size));
  }
  selection->children.resize(whole.blocks.nodes.size());
  for (const List& list : whole.lists.span())
    mark_children(whole, list, list.root, selection->selected_rows(), selection->children);

  Part part = *this;
  part.selection_ = std::move(selection);
  return part;
}

void Scope::take(Parts parts) {
  std::size_t rows = 0;
  for (const Part& part : parts) {
    if (part.size() == 0 && !covers.empty()) continue;
    covers.push_back(&part.cover());
    Target& target = targets.emplace_back(part.target());
    target.first_position = static_cast<std::uint32_t>(rows);
    rows += target.points.rows.size();
  }
}

std::size_t size_of(Parts parts) {
  std::size_t size = 0;
  for (const Part& part : parts) size += part.size();
  return size;
}

}  // namespace ballcover
