#include "core/lru_table.h"

namespace fastcache {

Slot LruTable::Add(const HashedArgs& key) {
  if (free_slots_.empty()) {
    const Slot fresh = slot_count_ + 1;
    order_.Reserve(fresh);
    // Room for every slot, so that Erase never allocates. Its pages cost nothing until they are used.
    if (free_slots_.capacity() < fresh) free_slots_.reserve(std::size_t{2} * fresh);
    free_slots_.push_back(fresh);
    slot_count_ = fresh;
  }
  const Slot slot = free_slots_.back();
  keys_.Put(key, slot);
  free_slots_.pop_back();
  order_.Append(slot);
  return slot;
}

Slot LruTable::ReplaceOldest(const HashedArgs& key) {
  const Slot slot = order_.Oldest();
  keys_.Put(key, slot);
  order_.MakeNewest(slot);
  return slot;
}

void LruTable::Erase(Slot slot) noexcept {
  keys_.Erase(slot);
  order_.Remove(slot);
  free_slots_.push_back(slot);
}

bool LruTable::CheckInvariants() const {
  if (size() > capacity_ || size() + free_slots_.size() != slot_count_) return false;
  if (!order_.IsRingOf(size()) || !keys_.CheckInvariants()) return false;

  std::vector<bool> is_free(slot_count_ + 1);
  for (const Slot slot : free_slots_) is_free.at(slot) = true;
  for (Slot slot = 1; slot <= slot_count_; ++slot) {
    if (Contains(slot) == is_free[slot]) return false;
    if (Contains(slot) && Find(KeyAt(slot)) != slot) return false;
  }
  return true;
}

}  // namespace fastcache
