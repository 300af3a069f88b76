#include "core/shared_table.h"

namespace fastcache {

void SharedTable::Put(const HashedArgs& key, const SharedValue& value, Millis ttl) {
  if (const Slot old = Find(key); old != kNoSlot) Erase(old);
  const std::size_t cells = key.size + value.size();
  const std::size_t cost = CostOf(cells);
  if (bounds_.max_size == 0 || ttl <= Millis::zero() || cost + kSlotOverhead > bounds_.max_bytes) return;
  MakeRoom(cost);
  const IdleMemory::Heap heap = IdleMemory::HeapOf(CurrentThread());
  Add(contents_, key, {value, static_cast<std::uint32_t>(cells), false, heap},
      ttl == kForever ? kForever : UpdateTime() + ttl);
  entry_bytes_ += cost;
  idle_memory_.CountAllocated(heap, cost);
}

// No entry changes if it throws.
void SharedTable::Add(Contents& contents, const HashedArgs& key, Entry entry, Millis expiry) {
  const Slot highest = contents.keys.slot_count() + 1;
  if (expiry != kForever) contents.expiry.Reserve(highest);
  if (contents.entries.size() <= highest) contents.entries.resize(std::size_t{highest} + 1);
  const Slot slot = contents.keys.Insert(key);
  contents.entries[slot] = std::move(entry);
  if (expiry != kForever) contents.expiry.Add(slot, expiry);
}

void SharedTable::MakeRoom(std::size_t cost) {
  for (;;) {
    const std::size_t free_slots = contents_.keys.slot_count() - size();
    const bool fits = bytes() + cost + (free_slots == 0 ? kSlotOverhead : 0) <= bounds_.max_bytes;
    if (fits && !contents_.keys.full()) return;
    // Waiting until the free slots are this many spreads the cost of compacting over as many evictions.
    const bool is_wasteful = free_slots > 1 && free_slots * kSlotOverhead > bounds_.max_bytes / 16;
    if (HasExpiredEntries()) {
      Expire(contents_.expiry.top());
    } else if (!fits && (is_wasteful || size() == 0)) {
      Compact();
    } else {
      Erase(contents_.keys.Oldest());
      ++evictions_;
    }
  }
}

// Gives up the slots that earlier, smaller entries have left behind.
void SharedTable::Compact() {
  Contents compact{LruTable(bounds_.max_size)};
  for (Slot slot = contents_.keys.Oldest(); slot != kNoSlot; slot = contents_.keys.Newer(slot)) {
    const Entry& entry = contents_.entries[slot];
    Add(compact, contents_.keys.KeyAt(slot), {entry.value, entry.cells, false, entry.heap}, ExpiryOf(slot));
    if (entry.is_copied) invalidate_copies_(slot);
  }
  contents_ = std::move(compact);
}

void SharedTable::Erase(Slot slot) noexcept {
  Entry entry = std::exchange(contents_.entries[slot], {});
  entry_bytes_ -= CostOf(entry.cells);
  idle_memory_.CountFreed(entry.heap, CostOf(entry.cells));
  last_erased_ = std::move(entry.value);
  contents_.expiry.Remove(slot);
  contents_.keys.Erase(slot);
  if (entry.is_copied) invalidate_copies_(slot);
}

void SharedTable::Expire(Slot slot) noexcept {
  Erase(slot);
  ++expirations_;
}

void SharedTable::EraseExpired(std::size_t most) {
  if (contents_.expiry.empty()) return;
  UpdateTime();
  for (; most > 0 && HasExpiredEntries(); --most) Expire(contents_.expiry.top());
}

SharedTable::Contents SharedTable::TakeContents() noexcept {
  entry_bytes_ = 0;
  evictions_ = expirations_ = 0;
  return std::exchange(contents_, {LruTable(bounds_.max_size)});
}

bool SharedTable::CheckInvariants() const {
  const LruTable& keys = contents_.keys;
  if (!keys.CheckInvariants() || !contents_.expiry.CheckInvariants()) return false;
  std::size_t entry_bytes = 0;
  for (Slot slot = 1; slot <= keys.slot_count(); ++slot) {
    if (keys.Contains(slot)) {
      entry_bytes += CostOf(keys.KeyAt(slot).size + contents_.entries[slot].value.size());
    } else if (ExpiryOf(slot) != kForever) {
      return false;
    }
  }
  return entry_bytes == entry_bytes_ && bytes() <= bounds_.max_bytes && size() <= bounds_.max_size;
}

}  // namespace fastcache
