#include "core/shared_table.h"

namespace fastcache {

void SharedTable::Put(const HashedArgs& key, SharedValue value) {
  if (const Slot old = Find(key); old != kNoSlot) Erase(old);
  const std::size_t cost = CostOf(key, value);
  if (bounds_.max_size == 0 || bounds_.ttl <= Millis::zero() || cost + kSlotOverhead > bounds_.max_bytes) {
    return;
  }
  MakeRoom(cost);

  const Slot highest = keys_.slot_count() + 1;
  by_age_.Reserve(highest);
  if (entries_.size() <= highest) entries_.resize(std::size_t{highest} + 1);
  const Slot slot = keys_.Insert(key);
  entries_[slot] = {std::move(value), bounds_.ttl == kForever ? kForever : Now() + bounds_.ttl};
  by_age_.Append(slot);
  entry_bytes_ += cost;
}

void SharedTable::MakeRoom(std::size_t cost) {
  const auto fits = [&] {
    const bool needs_new_slot = size() == keys_.slot_count();
    return !keys_.full() && bytes() + cost + (needs_new_slot ? kSlotOverhead : 0) <= bounds_.max_bytes;
  };
  while (!fits() && size() > 0) Erase(keys_.Oldest());
  // Only the arrays that earlier, smaller entries left behind are still in the way.
  if (!fits()) Clear();
}

void SharedTable::Erase(Slot slot) noexcept {
  const std::size_t cost = CostOf(keys_.KeyAt(slot), entries_[slot].value);
  entry_bytes_ -= cost;
  erased_bytes_ += cost;
  entries_[slot] = {};
  by_age_.Remove(slot);
  keys_.Erase(slot);
  on_erase_(slot);
}

void SharedTable::EraseExpired() {
  if (bounds_.ttl == kForever) return;
  const Millis now = Now();
  while (size() > 0 && entries_[by_age_.Oldest()].expires <= now) Erase(by_age_.Oldest());
}

void SharedTable::Clear() noexcept {
  keys_.Clear();
  entries_ = BigVector<Entry>();
  by_age_ = LruList();
  entry_bytes_ = 0;
}

bool SharedTable::CheckInvariants() const {
  if (!keys_.CheckInvariants() || !by_age_.IsRingOf(size())) return false;
  std::size_t entry_bytes = 0;
  Millis previous{};
  for (Slot slot = by_age_.Oldest(); slot != kNoSlot; slot = by_age_.Newer(slot)) {
    const Entry& entry = entries_[slot];
    if (!keys_.Contains(slot) || !entry.value || entry.expires < previous) return false;
    previous = entry.expires;
    entry_bytes += CostOf(keys_.KeyAt(slot), entry.value);
  }
  return entry_bytes == entry_bytes_ && bytes() <= bounds_.max_bytes && size() <= bounds_.max_size;
}

}  // namespace fastcache
