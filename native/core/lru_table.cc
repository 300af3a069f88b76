#include "core/lru_table.h"

namespace fastcache {

Slot LruTable::Add(const HashedArgs& key) {
  index_.Reserve(size_ + 1);
  if (free_slots_.empty()) {
    const Slot fresh = slot_count() + 1;
    order_.Reserve(fresh);
    // Room for every slot, so that Erase never allocates. Its pages cost nothing until they are used.
    if (free_slots_.capacity() < fresh) free_slots_.reserve(std::size_t{2} * fresh);
    keys_.emplace_back();
    free_slots_.push_back(fresh);
  }
  const Slot slot = free_slots_.back();
  AssignKey(slot, key);
  free_slots_.pop_back();
  index_.Insert(key.hash, slot);
  order_.Append(slot);
  ++size_;
  return slot;
}

void LruTable::Erase(Slot slot) noexcept {
  StoredArgs& key = keys_[slot - 1];
  index_.Erase(key.hash(), slot);
  order_.Remove(slot);
  key_bytes_ -= key.heap_bytes();
  key.Reset();
  free_slots_.push_back(slot);
  --size_;
}

bool LruTable::CheckInvariants() const {
  if (size_ > capacity_ || size_ + free_slots_.size() != keys_.size()) return false;
  if (!order_.IsRingOf(size_) || index_.CountSlots() != size_) return false;

  std::vector<bool> is_free(keys_.size() + 1);
  for (const Slot slot : free_slots_) is_free.at(slot) = true;
  std::size_t key_bytes = 0;
  for (Slot slot = 1; slot <= slot_count(); ++slot) {
    if (Contains(slot) == is_free[slot]) return false;
    if (Contains(slot) && Find(KeyAt(slot)) != slot) return false;
    key_bytes += keys_[slot - 1].heap_bytes();
  }
  return key_bytes == key_bytes_;
}

}  // namespace fastcache
