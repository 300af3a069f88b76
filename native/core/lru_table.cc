#include "core/lru_table.h"

namespace fastcache {

Slot LruTable::Insert(Item item) {
  if (free_slots_.empty()) {
    const Slot fresh = slot_count() + 1;
    index_.Reserve(fresh);
    order_.Reserve(fresh);
    // Room for every slot, so that Erase never allocates. Its pages cost nothing until they are used.
    if (free_slots_.capacity() < fresh) free_slots_.reserve(std::size_t{2} * fresh);
    items_.emplace_back();
    free_slots_.push_back(fresh);
  }
  const Slot slot = free_slots_.back();
  free_slots_.pop_back();
  index_.Insert(item.entry.key().hash, slot);
  order_.Append(slot);
  At(slot) = std::move(item);
  return slot;
}

LruTable::Item LruTable::Erase(Slot slot) noexcept {
  index_.Erase(At(slot).entry.key().hash, slot);
  order_.Remove(slot);
  free_slots_.push_back(slot);
  return std::exchange(At(slot), {});
}

bool LruTable::CheckInvariants() const {
  if (size() + free_slots_.size() != slot_count()) return false;
  if (!order_.IsRingOf(size()) || index_.CountSlots() != size()) return false;

  std::vector<bool> is_free(slot_count() + 1);
  for (const Slot slot : free_slots_) is_free.at(slot) = true;
  for (Slot slot = 1; slot <= slot_count(); ++slot) {
    const SharedEntry& entry = At(slot).entry;
    if (Contains(slot) == is_free[slot] || Contains(slot) != static_cast<bool>(entry)) return false;
    if (entry && Find(entry.key()) != slot) return false;
  }
  return true;
}

}  // namespace fastcache
